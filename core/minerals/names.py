"""What a library's names say: which minerals a spectrum is of, if any."""

from __future__ import annotations

import re
from functools import lru_cache

from .catalogue import MODELS

# Varieties, group names and other spellings, under the built-in mineral that stands for them.
_VARIETIES = {
    "alunite": "natroalunite alunita kalun",
    "chlorite": "clinochlore prochlorite thuringite chamosite ripidolite",
    "goethite": "limonite",
    "halloysite": "endellite",
    "hematite": "haematite nanohematite",
    "jarosite": "natrojarosite",
    "kaolinite": "kaolin",
    "montmorillonite": "smectite bentonite",
    "muscovite": "sericite phengite",
    "serpentine": "antigorite lizardite chrysotile",
    "silica": "chalcedony opal opalized chert",
    "tremolite": "actinolite nephrite",
}
_BUILT_IN = {model.name: model.name for model in MODELS if " " not in model.name} | {
    variety: name for name, varieties in _VARIETIES.items() for variety in varieties.split()
}
# Most minerals end in -ite. These do not, and then come words that do and are no minerals.
_OTHERS = """adularia almandine amphibole analcime andesine beryl bicarbonate borax chloride chrysocolla cinnabar
corundum diaspore diopside dipyre feldspar galena garnet glaucophane grossular hornblende hydrogrossular hypersthene
microcline nepheline niter oligoclase olivine orthoclase oxide plagioclase psilomelane pyrope pyroxene quartz rutile
sanidine
spessartine sphene spinel spodumene sulfur sulphur topaz tourmaline trona zircon"""
_NOT_MINERALS = """amphibolite andesite anorthosite campsite composite dacite diorite dunite eclogite granite
granodiorite ignimbrite kimberlite laterite lignite mesquite minesite monzonite offsite onsite opposite pegmatite
peridotite phyllite
quartzite rhyolite saprolite satellite serpentinite syenite termite tonalite"""
_WORDS = {*_OTHERS.split()}
_EXCEPTIONS = {*_NOT_MINERALS.split()}


@lru_cache(maxsize=20_000)
def minerals_named(name: str) -> frozenset[str]:
    """Built-in minerals go by their own names. A mixture's name may shorten them.

    >>> sorted(minerals_named("Kaol.5+MuscCU91-250A")), sorted(minerals_named("opal1.spc Opal WS732"))
    (['kaolinite', 'muscovite'], ['silica'])
    >>> sorted(minerals_named("Albite HS143.3B Plagioclase")), sorted(minerals_named("Granite, site 4"))
    (['albite'], [])
    """
    # ENVI's libraries start each name with that of a file.
    name = re.sub(r"^\S+\.spc\s+", "", name)
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]
    is_mixture = bool(re.search(r"[+/]", name))
    found = [mineral for word in words if (mineral := _mineral(word, is_mixture))]
    # In the name of a pure sample, later words are its group or its place.
    return frozenset(
        found if is_mixture else [*found[:1], *(one for one in found if one in _BUILT_IN)]
    )


def starts_with_mineral(name: str) -> bool:
    """A mineral later in a name may be only a place, or what lies underneath.

    >>> starts_with_mineral("alunite1.spc Alunite GDS84"), starts_with_mineral("Pasture, Alunite Hill")
    (True, False)
    """
    words = re.findall(r"[A-Z]?[a-z]{2,}|[A-Z]{3,}", re.sub(r"^\S+\.spc\s+", "", name))
    return bool(words and _mineral(words[0].lower(), bool(re.search(r"[+/]", name))))


def _mineral(word: str, may_be_short: bool) -> str:
    if word in _BUILT_IN:
        return _BUILT_IN[word]
    if may_be_short and len(word) >= 4:
        for whole, mineral in _BUILT_IN.items():
            if whole.startswith(word):
                return mineral
    return (
        word
        if word in _WORDS or (len(word) > 5 and word.endswith("ite") and word not in _EXCEPTIONS)
        else ""
    )
