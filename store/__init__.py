"""DuckDB: migrations, writes, views and the published snapshot."""
