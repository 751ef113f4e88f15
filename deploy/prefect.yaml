# For a team that schedules with its own Prefect server, in place of `bayu serve`. See docs/deployment.md.
#
# The schedules only ask whether a run is owed. So [service] in bayu.toml still sets the hour and the
# retries, and the runs that piled up while the worker was down do nothing twice.
name: bayu

# Bayu is installed beside the worker, so there is no code to fetch.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: /

deployments:
  - name: bayu
    entrypoint: flows.orchestration.deployments.daily
    work_pool:
      name: bayu
    schedules:
      - cron: "0,30 * * * *"
        parameters:
          if_owed: true

  - name: bayu
    entrypoint: flows.orchestration.deployments.hourly
    work_pool:
      name: bayu
    schedules:
      - cron: "10 * * * *"
        parameters:
          if_owed: true
