"""What alert decisions rest on, and what each run made of it."""

from collections.abc import Sequence
from datetime import date, datetime

from pydantic import TypeAdapter

from catalog.alerts import Assessment, Recent
from catalog.forecasts import Mode
from store.connection import Database, transaction
from store.rows import insert_rows

_ASSESSMENT = TypeAdapter(Assessment)


def recent_readings(db: Database, day: date) -> dict[str, dict[str, Recent]]:
    """By site, then variable, as known on the morning of `day`."""
    rows = db.execute(
        """SELECT series_id, max(date), arg_max(source, date), count(*) FILTER (date >= $day - 90)
        FROM observations WHERE date < $day AND coalesce(flagged_on >= $day, true) AND unit IN ('kt', 'deg')
        GROUP BY series_id""",
        {"day": day},
    ).fetchall()
    recent: dict[str, dict[str, Recent]] = {}
    for series_id, *facts in rows:
        site_id, _, variable = series_id.partition(".")
        recent.setdefault(site_id, {})[variable] = Recent(*facts)
    return recent


def earlier_origins(db: Database, mode: Mode, day: date) -> dict[tuple[str, str], date]:
    """By site and variable: the last reading behind the assessment before `day`."""
    rows = db.execute(
        """SELECT site_id, variable, arg_max(origin_date, issue_date) FROM private.alert_chances
        WHERE mode = $mode AND issue_date BETWEEN $day - 60 AND $day - 1 GROUP BY ALL""",
        {"mode": mode, "day": day},
    ).fetchall()
    return {(site_id, variable): origin for site_id, variable, origin in rows}


def save_assessments(
    db: Database, mode: Mode, day: date, assessed: Sequence[tuple[Assessment, datetime]], window_days: int
) -> None:
    """An assessment that has not changed keeps its time."""
    stored = "FROM private.alert_assessments WHERE mode = ?"
    times = dict(db.execute(f"SELECT document, assessed_at {stored}", [mode]).fetchall())
    rows = []
    for assessment, now in assessed:
        document = _ASSESSMENT.dump_json(assessment).decode()
        where = {"mode": mode, "site_id": assessment.site_id, "profile": assessment.profile}
        rows.append(where | {"document": document, "assessed_at": times.get(document, now)})
    with transaction(db):
        db.execute(f"DELETE {stored}", [mode])
        insert_rows(db, "private.alert_assessments", rows)
        db.execute("DELETE FROM private.alert_chances WHERE mode = ? AND issue_date = ?", [mode, day])
        chances = [row for one, _ in assessed for row in _chance_rows(one, mode, window_days)]
        insert_rows(db, "private.alert_chances", chances)


def load_assessments(db: Database, mode: Mode) -> dict[tuple[str, str], tuple[Assessment, datetime]]:
    """By site and profile, each with its time."""
    rows = db.execute(
        "SELECT site_id, profile, document, assessed_at FROM private.alert_assessments WHERE mode = ?", [mode]
    ).fetchall()
    return {(site, profile): (_ASSESSMENT.validate_json(text), at) for site, profile, text, at in rows}


def _chance_rows(assessment: Assessment, mode: Mode, window_days: int) -> list[dict[str, object]]:
    return [
        {
            "site_id": assessment.site_id,
            "profile": assessment.profile,
            "limit_id": outlook.limit.limit_id,
            "variable": outlook.limit.variable,
            "heading": outlook.limit.heading,
            "threshold_kt": outlook.limit.knots,
            "mode": mode,
            "issue_date": assessment.issue_date,
            "origin_date": outlook.last_reading,
            "target_date": day.day,
            "probability": day.chance,
            "usual_probability": day.usual,
            "level": day.level,
        }
        for outlook in assessment.outlooks
        for day in outlook.days[:window_days]
    ]
