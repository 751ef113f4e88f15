"""`[alerts]`: limits, levels and channels."""

from catalog.config.section import Section


class AlertsConfig(Section):
    pass
