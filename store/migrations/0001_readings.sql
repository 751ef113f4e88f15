CREATE SCHEMA private;

CREATE TABLE private.format (version INTEGER NOT NULL, migrated_at TIMESTAMPTZ NOT NULL);

CREATE TABLE private.sites (
    site_id VARCHAR NOT NULL,
    configured BOOLEAN NOT NULL,  -- a copy of bayu.toml, as against what a file said of its station
    settings JSON NOT NULL
);

-- One file or one fetch.
CREATE TABLE private.imports (
    import_id INTEGER PRIMARY KEY,
    name VARCHAR NOT NULL,
    fingerprint VARCHAR,
    arrived_at TIMESTAMPTZ NOT NULL,
    retracted_at TIMESTAMPTZ
);

-- Append-only: a revised value is a new row.
CREATE TABLE private.readings (
    import_id INTEGER NOT NULL,
    series_id VARCHAR NOT NULL,
    date DATE NOT NULL,
    value DOUBLE NOT NULL,
    source VARCHAR NOT NULL
);

CREATE TABLE private.series (
    series_id VARCHAR PRIMARY KEY,
    owner VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    unit VARCHAR NOT NULL
);

CREATE TABLE private.flags (
    series_id VARCHAR NOT NULL,
    date DATE NOT NULL,
    reason VARCHAR NOT NULL,
    known_on DATE NOT NULL
);
