from itertools import combinations

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from catchrule.present import style


def test_a_name_stays_text_in_a_legend():
    drawing, [axes] = style.canvas(2)
    names = ["_first", r"$\nonsense{$", "word " * 40]
    style.legend(drawing, [axes.plot([0, 1], label=style.label(name, 20))[0] for name in names])
    FigureCanvasAgg(drawing).draw()
    labels = [words.get_text().lstrip("\u200b") for words in drawing.legends[0].get_texts()]
    assert labels == [*names[:2], "word word word word…"]


def test_the_names_of_points_in_one_place_do_not_overlap():
    drawing, [axes] = style.canvas(3)
    axes.set(xlim=(0, 2), ylim=(0, 2))
    style.name_points(axes, [1] * 11, [1] * 11, [str(n) for n in range(1, 12)])
    FigureCanvasAgg(drawing).draw()
    boxes = [Text.get_window_extent(name).padded(-1.5) for name in axes.texts]
    assert len(boxes) == 11
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
