"""One module a stage, each with `run(context)`, imported only when the stage must run."""
