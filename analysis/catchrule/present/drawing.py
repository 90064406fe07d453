"""A matplotlib figure that shows itself in a notebook."""

from matplotlib.figure import Figure

from catchrule.present import markup


class Drawing(Figure):
    """A figure that a notebook's cell shows once, as pyplot's are, however the cell ends."""

    subject = ""  # Markdown to head the caption, where one cell shows several figures
    suffix = ""  # to end the label, in place of its number among them
    shown = False

    def _ipython_display_(self) -> None:
        markup.show(self)

    def show_when_the_cell_ends(self) -> None:
        from IPython import get_ipython

        def show() -> None:
            shell.events.unregister("post_execute", show)
            if not self.shown:
                markup.show(self)

        if shell := get_ipython():
            shell.events.register("post_execute", show)
