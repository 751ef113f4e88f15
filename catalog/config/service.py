"""`[service]`: when `bayu serve` runs, and where it listens."""

from catalog.config.section import Section


class ServiceConfig(Section):
    pass
