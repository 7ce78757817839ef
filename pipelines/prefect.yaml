# hubplan's scheduled run, for a team with its own Prefect server and work pool.
# Create the pool, set its name and the paths here, then run:
#   prefect deploy --prefect-file pipelines/prefect.yaml --all
name: hubplan

# Nothing is built or fetched: the pool's workers have hubplan installed.
build: null
push: null
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: /srv/hubplan  # the workspace, on a disk that lasts from run to run

deployments:
  - name: daily
    entrypoint: hubplan.pipelines.flows.scheduled_retrain
    parameters:
      exports: [exports]  # files or a folder, relative to the workspace
      config: hubplan.toml
    schedules:
      - cron: "0 6 * * *"
        timezone: Europe/Berlin
    concurrency_limit: 1
    work_pool:
      name: hubplan
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          # Give HUBPLAN_WEBHOOK to the worker's own environment: the server shows these values.

  # The plan for the coming weeks. It needs an export by day or week; delete it if you have none.
  - name: weekly
    entrypoint: hubplan.pipelines.flows.scheduled_weeks
    parameters:
      exports: [exports]
      config: hubplan.toml
    schedules:
      - cron: "0 5 * * Mon"
        timezone: Europe/Berlin
        active: false  # set to true to start it
    concurrency_limit: 1
    work_pool:
      name: hubplan
      job_variables:
        env:
          DO_NOT_TRACK: "1"
