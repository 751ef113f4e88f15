"""`[sources]`: what is fetched, and from where."""

from catalog.config.section import Section


class SourcesConfig(Section):
    pass
