"""The steps of the daily and the hourly run, in order."""

from dataclasses import replace
from functools import partial

from flows.alerting.deciding import decide_alerts, raise_observed_alerts
from flows.fitting.local import LocalPool
from flows.forecasts.issuing import issue_forecasts
from flows.forecasts.verification import verify_forecasts
from flows.imports.inbox import import_inbox
from flows.notifying.delivery import deliver, notify_administrator
from flows.publishing.feeds import write_feeds
from flows.publishing.pages import write_pages
from flows.run import Run, StepResult
from flows.runs.conductor import Stage
from flows.sources.fetching import fetch_sources
from flows.sources.latest import fetch_latest_reports

_INBOX = Stage("inbox", import_inbox)
_PUBLISHING = (
    Stage("feeds", write_feeds, essential=True, needs=("alerts",)),
    Stage("pages", write_pages, essential=True, needs=("alerts",)),
    Stage("problems", notify_administrator),
    Stage("deliver", deliver),
)


def daily_stages(pool: LocalPool, *, collect: bool, publish: bool) -> list[Stage]:
    return [
        *((_INBOX, Stage("fetch", fetch_sources)) if collect else ()),
        Stage("forecast", partial(issue_forecasts, pool=pool), essential=True),
        Stage("verify", verify_forecasts),
        Stage("alerts", decide_alerts, essential=True, needs=("forecast",)),
        *(_PUBLISHING if publish else ()),
    ]


def hourly_stages() -> list[Stage]:
    return [_INBOX, Stage("alerts", _observe, essential=True), *_PUBLISHING]


def _observe(run: Run) -> StepResult:
    reports, problems = fetch_latest_reports(run)
    result = raise_observed_alerts(run, reports)
    return replace(result, problems=(*problems, *result.problems))
