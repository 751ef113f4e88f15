"""`[run]`: where fits run, how long anything may take, and how long detail is kept."""

from pydantic import Field

from catalog.config.section import Section


class RunConfig(Section):
    workers: int | None = Field(
        None, ge=1, le=256, description="Local fitting processes. One a core if left out."
    )
    dask_scheduler: str | None = Field(
        None,
        pattern=r"^(tcp|tls)://\S+:\d+$",
        description="Fit on this Dask cluster, as in `tcp://10.0.0.5:8786`. Needs the extra `scale`.",
    )
    fit_seconds: float = Field(
        300,
        gt=0,
        description="Time for one site's or market's fits. Beyond it they are killed, and fall back.",
    )
    step_seconds: float = Field(3600, gt=0, le=86400, description="Time limit of each step of a run.")
    detail_days: int = Field(
        90, ge=1, le=36500, description="Days to keep `model_forecasts`, `fits` and uneventful hourly runs."
    )
