"""The pieces that messages and pages are worded from, in English and Indonesian."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from zoneinfo import ZoneInfo

from catalog.alerts import Cause, Gap, Language, Limit, Phrase, Place
from catalog.text import one_line
from catalog.units import beaufort


def phrase(english: str, indonesian: str) -> Phrase:
    return {"en": english, "id": indonesian}


# Not Waspada, Siaga and Awas: those are the names of BMKG's own levels.
LEVEL_NAMES = {
    "advisory": phrase("Advisory", "Imbauan"),
    "watch": phrase("Watch", "Perhatian"),
    "warning": phrase("Warning", "Peringatan"),
    "notice": phrase("Notice", "Pemberitahuan"),
}
_WEEKDAYS = phrase("Mon Tue Wed Thu Fri Sat Sun", "Senin Selasa Rabu Kamis Jumat Sabtu Minggu")
_MONTHS = phrase(
    "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec", "Jan Feb Mar Apr Mei Jun Jul Agu Sep Okt Nov Des"
)
_CAUSES: dict[Cause, Phrase] = {
    "late": phrase(
        "readings are late, so the forecast says little more than the season does",
        "data terlambat, sehingga prakiraan hampir sama dengan kebiasaan musim",
    ),
    "stale": phrase("the readings are too old to forecast from", "data terlalu lama untuk dasar prakiraan"),
    "short": phrase("there are too few readings for a forecast", "data terlalu sedikit untuk prakiraan"),
    "failed": phrase("the forecast failed", "prakiraan gagal dibuat"),
    "waiting": phrase("no wind reading has arrived yet", "belum ada data angin yang masuk"),
    "mean_only": phrase(
        "the site has only the mean wind, and limits apply to the day's highest",
        "lokasi ini hanya memiliki data angin rata-rata, sedangkan batas berlaku untuk angin maksimum",
    ),
    "unmeasured": phrase("the site has no such readings", "lokasi ini tidak memiliki data tersebut"),
    "no_runway": phrase("no runway is configured", "landas pacu belum diatur"),
    "off": phrase("its forecast is turned off", "prakiraannya dinonaktifkan"),
}


def place_name(place: Place, language: Language) -> str:
    name = one_line(place.name) or place.site_id
    return name + phrase(" (simulated)", " (simulasi)")[language] * place.simulated


def day_name(day: date, language: Language, year: bool = False) -> str:
    weekday, month = _WEEKDAYS[language].split()[day.weekday()], _MONTHS[language].split()[day.month - 1]
    return f"{weekday} {day.day} {month}" + f" {day.year}" * year


def time_name(moment: datetime, zone: str, language: Language) -> str:
    local = moment.astimezone(ZoneInfo(zone))
    clock = f"{local:%H:%M}" if language == "en" else f"{local:%H.%M}"
    return f"{day_name(local.date(), language)} {clock} {zone_name(local)}"


def zone_name(local: datetime) -> str:
    name = local.tzname() or ""
    return name if name[:1].isalpha() else f"UTC{name}"


def knots_name(knots: float, language: Language) -> str:
    number = f"{round(knots, 1):g}"
    return f"{number} kt" if language == "en" else f"{number.replace('.', ',')} knot"


def wind_name(knots: float, language: Language) -> str:
    return f"{knots_name(knots, language)} (Beaufort {beaufort(knots)})"


def percent(chance: float) -> str:
    """A forecast is never certain, so it never says 0% or 100%."""
    return "<1%" if chance < 0.01 else ">99%" if chance > 0.99 else f"{chance:.0%}"


def measure_name(limit: Limit, language: Language) -> str:
    if limit.runway:
        return phrase("crosswind on runway {}", "angin silang di landas pacu {}")[language].format(
            limit.runway
        )
    names = {"wind_gust": phrase("gusts", "hembusan"), "crosswind": phrase("crosswind", "angin silang")}
    return names.get(limit.variable, phrase("wind", "angin"))[language]


def limit_name(limit: Limit, language: Language) -> str:
    """As in 'ferries, wind above 21 kt'."""
    above = phrase("above", "di atas")[language]
    measure, knots = measure_name(limit, language), knots_name(limit.knots, language)
    return f"{one_line(limit.label[language])}, {measure} {above} {knots}"


def listed(names: Iterable[str], language: Language) -> str:
    *others, last = dict.fromkeys(names) or [""]
    return f"{', '.join(others)} {phrase('and', 'dan')[language]} {last}" if others else last


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def reading_age(last: date, today: date, language: Language) -> str:
    days = max((today - last).days, 0)
    age = phrase(f"{days} day{'s' * (days != 1)} old", f"{days} hari lalu")[language]
    start = phrase("The newest reading is from", "Data terakhir:")[language]
    return f"{start} {day_name(last, language, year=True)} ({age})."


def gap_lines(gaps: Sequence[Gap], today: date, language: Language) -> list[str]:
    """One line for each cause."""
    lines = []
    for cause in dict.fromkeys(gap.cause for gap in gaps):
        alike = [gap for gap in gaps if gap.cause == cause]
        what = sentence(listed((measure_name(gap.limit, language) for gap in alike), language))
        verdict = "" if cause == "late" else phrase(" cannot be assessed", " tidak dapat dinilai")[language]
        line = f"{what}{verdict}: {_CAUSES[cause][language]}."
        dates = [gap.last_reading for gap in alike if gap.last_reading]
        if dates and cause in ("late", "stale", "short", "failed"):
            line += " " + reading_age(min(dates), today, language)
        lines.append(line)
    return lines
