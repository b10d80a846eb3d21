from slide._models import families
from slide.study.reporting.figures._style import MethodStyle, completed
from slide.study.reporting.names import FAMILIES, ModelName


def test_a_label_stands_for_its_family_only_if_it_has_the_familys_words():
    assert ModelName("a", "Positive communities", "communities").origin == ""
    assert ModelName("a", "Street map", "tree").origin == "Tree"


def test_every_family_has_a_name():
    assert {*families._FAMILIES, *families.IRREGULAR} <= set(FAMILIES)


def test_a_method_keeps_its_looks_and_a_variant_is_akin_to_it():
    styles = {f"m{at}": MethodStyle("") for at in range(40)}
    styles |= {name: MethodStyle("", "#d55e00", "o", place=ord(name)) for name in "ba"}
    styles |= {f"{name}_tuned": MethodStyle("", kin=name) for name in ("a", "m7")}
    every = completed(styles)
    assert [(every[n].color, every[n].marker) for n in "ab"] == [("#d55e00", "o")] * 2
    assert (every["a"].fill, every["a_tuned"].fill) == ("full", "none")
    assert len({(every[name].marker, every[name].fill) for name in styles}) == len(styles)
    for method, variant in ((every[name], every[f"{name}_tuned"]) for name in ("a", "m7")):
        assert (method.color, method.marker) == (variant.color, variant.marker)
        assert method.dashes != variant.dashes
    assert completed(dict(reversed(styles.items()))) == every
    assert completed(styles | {"A": MethodStyle("", None, "o", new=True)}).items() >= every.items()
