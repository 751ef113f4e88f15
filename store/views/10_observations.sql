CREATE TEMP VIEW _current AS
SELECT series_id, date, value, source, import_id, arrived_at, early FROM private.readings WHERE is_current;

CREATE TEMP VIEW observations AS
SELECT c.series_id, c.date, c.value, s.unit, c.source, f.reason AS flag, f.known_on AS flagged_on, c.arrived_at
FROM _current c
JOIN private.series s USING (series_id)
LEFT JOIN private.flags f USING (series_id, date);

COMMENT ON VIEW observations IS 'The current value of each series on each day.';
COMMENT ON COLUMN observations.series_id IS 'SITE.VARIABLE, or a market such as usd-idr.sell.';
COMMENT ON COLUMN observations.date IS 'The day measured.';
COMMENT ON COLUMN observations.value IS 'The reading, in `unit`.';
COMMENT ON COLUMN observations.unit IS 'kt, deg, hPa, IDR (for one unit of the currency) or USD/bbl.';
COMMENT ON COLUMN observations.source IS 'The best source that has this day.';
COMMENT ON COLUMN observations.flag IS 'Null when sound; otherwise why it is left out of fitting: impossible, spike, mean above maximum, stuck, change of scale, future date or flagged by user.';
COMMENT ON COLUMN observations.flagged_on IS 'The date of the newest reading that the flag needed; earlier origins do not see it.';
COMMENT ON COLUMN observations.arrived_at IS 'When this value was stored.';
