"""The kernel that runs a report's notebook: IPython's, in a lean process."""

from catchrule.lean import trim_process

if __name__ == "__main__":
    trim_process()

    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance()
