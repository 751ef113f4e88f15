"""The tables of docs/configuration.md and docs/views.md, from the code. `make docs` rewrites them."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args, get_origin

from pydantic import BaseModel

from bayu.commands.init import make_home
from catalog.config.root import Config
from catalog.home import Home
from store.snapshot import open_snapshot

DOCS = Path(__file__).parents[2] / "docs"
MARK = "<!-- The rest of this page is written by `make docs`. -->\n"
_PLACEHOLDERS = {"sites": "ID", "series": '"ID"'}
_FIRST_VIEWS = ["observations", "latest_forecasts", "forecasts", "forecast_revisions"]


def _section_in(annotation):
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def _default(field):
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    value = int(value) if isinstance(value, float) and value.is_integer() else value
    return "" if value is None or value == {} or isinstance(value, BaseModel) else f"`{json.dumps(value)}`"


def _tables(model, path, seen):
    """A kind of table that occurs again is described once."""
    lines, inner = [], []
    for key, field in model.model_fields.items():
        assert field.description, f"{path}.{key} has no description"
        meaning, section = field.description, _section_in(field.annotation)
        if section:
            named = f".{_PLACEHOLDERS.get(key, 'NAME')}" if get_origin(field.annotation) is dict else ""
            table = f"{path}.{key}{named}".lstrip(".")
            meaning += f" Keys as in `[{seen[section]}]`." if section in seen else f" See `[{table}]`."
            if section not in seen:
                seen[section] = table
                inner.append((section, table))
        lines.append(f"| `{key}` | {_default(field)} | {meaning} |")
    yield f"\n## {f'`[{path}]`' if path else 'Top level'}\n\n| Key | Default | Meaning |\n|---|---|---|"
    yield from lines
    for section, table in inner:
        yield from _tables(section, table, seen)


def configuration_reference():
    return "\n".join(_tables(Config, "", {})) + "\n"


def views_reference(home):
    with open_snapshot(home) as db:
        views = dict(
            db.execute("SELECT view_name, comment FROM duckdb_views() WHERE NOT internal").fetchall()
        )
        columns = db.execute(
            "SELECT table_name, column_name, comment FROM duckdb_columns() "
            "WHERE schema_name = 'main' AND NOT internal ORDER BY column_index"
        ).fetchall()
    meanings = {view: {name: text for table, name, text in columns if table == view} for view in views}
    lines = []
    for view in [*_FIRST_VIEWS, *sorted(views.keys() - set(_FIRST_VIEWS))]:
        lines.append(f"\n## `{view}`\n\n{views[view]}")
        same = [name for name, text in meanings[view].items() if meanings["forecasts"].get(name) == text]
        same = same if view != "forecasts" and len(same) > 3 else []
        if same:
            lines.append(f"\nAs in `forecasts`: {', '.join(f'`{name}`' for name in same)}.")
        if own := [f"| `{name}` | {text} |" for name, text in meanings[view].items() if name not in same]:
            lines += ["\n| Column | Meaning |\n|---|---|", *own]
    return "\n".join(lines) + "\n"


def pages(home):
    """Each page as it should be."""
    references = {"configuration.md": configuration_reference(), "views.md": views_reference(home)}
    return {
        DOCS / name: (DOCS / name).read_text().split(MARK)[0] + MARK + text
        for name, text in references.items()
    }


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        make_home(Home(Path(folder)), "")
        for path, text in pages(Home(Path(folder))).items():
            path.write_text(text)
