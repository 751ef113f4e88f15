"""ARIMA for the mean, then GARCH on its errors, so that the band follows the recent turbulence."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator, Field

from catalog.arrays import Floats
from forecasting.models.arima import ArimaOptions, fit_arima
from forecasting.models.base import Memo, Model
from forecasting.parts.garch import Form, Garch
from forecasting.parts.garch_fit import fit_garch, has_clusters, select_garch
from forecasting.parts.options import OrAuto
from forecasting.parts.shape import student
from forecasting.parts.volatile import VolatileFit, criteria, from_first, shape_under
from forecasting.window import Window

if TYPE_CHECKING:
    from forecasting.parts.garch_arch import Egarch

_HIGHEST_ORDER = 9


def _check_order(order: list[int] | None) -> list[int] | None:
    if order is not None and not (
        len(order) == 2 and order[0] and 0 <= min(order) <= max(order) <= _HIGHEST_ORDER
    ):
        raise ValueError(
            f"expected [p,q] as in [1,1]: 1 to {_HIGHEST_ORDER} squared errors, then 0 to {_HIGHEST_ORDER} "
            f"variances, not {order}."
        )
    return order


GarchOrder = Annotated[list[int] | None, OrAuto, AfterValidator(_check_order)]


class GarchOptions(ArimaOptions):
    garch: GarchOrder = Field(
        None, description="[p,q]: how many squared errors and how many variances; by default chosen by BIC."
    )


class ArimaGarchOptions(GarchOptions):
    variance: Literal["garch", "gjr", "egarch"] = Field(
        "garch", description="The variance equation; gjr and egarch let a fall count for more than a rise."
    )


@dataclass(frozen=True)
class ArimaGarchFit(VolatileFit):
    variance: "Garch | Egarch"

    def _variance_standard_errors(self) -> Mapping[str, float]:
        if self.variance.standard_errors or not isinstance(self.variance, Garch) or not self.variance.form.p:
            return self.variance.standard_errors
        from forecasting.parts.garch_arch import robust_standard_errors

        return robust_standard_errors(from_first(self.mean.residuals), self.variance)


def likeliest_garch(
    errors: Floats, order: list[int] | None, memo: Memo | None, asymmetric: bool = False
) -> Garch:
    if memo:
        p, q = memo["garch"]
        return fit_garch(errors, Form(p, q, asymmetric), memo.get("garch_weights"))
    if order:
        return fit_garch(errors, Form(order[0], order[1], asymmetric))
    return select_garch(errors, asymmetric)


class ArimaGarch(Model[ArimaGarchOptions]):
    name = "arima-garch"
    options_type = ArimaGarchOptions
    min_readings = 50

    def _fit(self, window: Window, memo: Memo | None) -> ArimaGarchFit:
        mean = fit_arima(window, self.options, memo)
        errors = from_first(mean.residuals)
        variance, nu = self._variance(errors, memo)
        shape = shape_under(variance, errors, self.options.errors) if nu is None else student(nu)
        findings = criteria(mean, variance.log_likelihood, len(variance.weights) + (nu is not None))
        return ArimaGarchFit(mean, variance, shape, {**findings, "persistence": variance.persistence})

    def _variance(self, errors: Floats, memo: Memo | None) -> "tuple[Garch | Egarch, float | None]":
        """With the degrees of freedom, if they were estimated jointly."""
        options = self.options
        is_plain, is_student = options.variance == "garch", options.errors == "t"
        if is_plain and not memo and not options.garch and not has_clusters(errors):
            return fit_garch(errors, Form(0, 0)), None
        first = likeliest_garch(errors, options.garch, memo, asymmetric=not is_plain)
        if not first.form.p or (is_plain and not is_student and not options.is_exact):
            return first, None
        from forecasting.parts.garch_arch import fit_egarch, refine_garch

        if options.variance == "egarch":
            return fit_egarch(errors, first.form, is_student)
        return refine_garch(errors, first, is_student)
