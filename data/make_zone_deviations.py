"""Score the crossover sets of latticeos2026 and the sets of wide2026 on the yardstick, and store the scores.

    python data/make_zone_deviations.py [FLUID ...]

Run it after make_library.py, and when CoolProp's reference states change. No parameter changes.
"""

import sys
import tomllib
from pathlib import Path

import make_library
import make_wide_library
import tomli_w
import yardstick

import latticeos as lo
from latticeos.catalog import find_substance, list_substances
from latticeos.catalog.parameter_file import file_name


def add_scores(substance: lo.Substance, folder: Path) -> None:
    path = folder / file_name(substance.name)
    content = tomllib.loads(path.read_text(encoding="utf-8"))
    is_wide = content["source"] == make_wide_library.SOURCE
    for stored in content["set"]:
        if is_wide or "crossover" in lo.model(stored["model"]).terms:
            fluid = lo.fluid(substance, stored["model"], content["source"])
            scores = yardstick.score(fluid)
            stored["zone_deviations"] = yardstick.rounded(scores)
            if is_wide:
                stored["zone_deviations"] = make_wide_library.zone_deviations(fluid, scores)
                stored["deviations"] = make_wide_library.summary(scores)
    path.write_text(tomli_w.dumps(content), encoding="utf-8")


if __name__ == "__main__":
    for each in [find_substance(name) for name in sys.argv[1:]] or [s for s in list_substances() if s.coolprop]:
        add_scores(each, make_library.FOLDER)
        add_scores(each, make_wide_library.FOLDER)
        print(each.name, flush=True)
