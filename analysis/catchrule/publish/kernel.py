"""The kernel that runs a report's notebook: IPython's, in a lean process."""

import sys

from catchrule.lean import trim_process

if __name__ == "__main__":
    trim_process()
    # No editor can attach to this kernel, and ipykernel does without a debugger that is missing.
    sys.modules.setdefault("debugpy", None)  # type: ignore[arg-type]

    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance()
