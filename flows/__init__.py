"""The steps of a run and the Prefect flows around them: the only place where the rooms meet."""
