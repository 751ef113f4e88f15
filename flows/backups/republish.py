"""Writing `public/` from a restored store, without a run: nothing is fetched, decided or sent."""

from datetime import datetime

from catalog.config.root import Config
from catalog.home import Home
from flows.notifying.delivery import record_outbox_state
from flows.publishing.feeds import write_feeds
from flows.publishing.pages import write_pages
from flows.run import Run, Say
from flows.runs.schedule import last_publication
from flows.writing import writing
from store.run_history import recent_runs
from store.runs import shown_mode

_NO_RUN = 0


def republish(home: Home, config: Config, now: datetime, say: Say) -> None:
    with writing(home, config, say) as db:
        mode = shown_mode(db)
        last = last_publication(recent_runs(db, mode))
        day = last.issue_date if last and mode == "replay" else config.today(now)
        run = Run(home, config, db, _NO_RUN, day, mode, True, True, lambda: now, say)
        write_feeds(run)
        write_pages(run)
        record_outbox_state(home, config, db, now)
