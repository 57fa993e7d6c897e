"""Eight metropolises, whose municipalities stand in for the parts of a city.

The membership is model-labelled: each is a capital and municipalities around it, not the legal
metropolitan region.
"""

from collections.abc import Sequence
from dataclasses import replace

from projection.counts import Counts
from scripts.cases import only

_MEMBERS = {
    "São Paulo": """
        3503901 3505708 3506607 3509007 3509205 3510609 3513009 3513801 3515004 3515103 3515707
        3516309 3516408 3518305 3518800 3522208 3522505 3523107 3525003 3526209 3528502 3529401
        3530607 3534401 3539103 3539806 3543303 3544103 3545001 3546801 3547304 3547809 3548708
        3548807 3549953 3550308 3552502 3552809 3556453
    """,
    "Rio de Janeiro": """
        3300456 3301702 3301850 3301900 3302007 3302270 3302502 3302700 3302858 3303203 3303302
        3303500 3303609 3304144 3304557 3304904 3305109 3305554 3305752
    """,
    "Belo Horizonte": """
        3106200 3106705 3109006 3110004 3117876 3118601 3124104 3129806 3130101 3136652 3137601
        3140159 3140704 3144805 3149309 3153905 3154606 3154804 3156700 3157807 3162922 3162955
        3165537 3171204
    """,
    "Porto Alegre": """
        4300604 4303103 4303905 4304606 4306767 4307609 4307708 4309209 4309308 4313375 4313409
        4314803 4314902 4318705 4319901 4320008 4323002
    """,
    "Curitiba": """
        4100400 4101804 4104006 4104204 4104253 4105805 4106902 4107652 4111258 4119152 4119509
        4120804 4122206 4125506
    """,
    "Goiânia": """
        5200050 5201405 5201801 5208400 5208707 5208806 5209705 5214507 5219738 5220454 5221403
    """,
    "Recife": """
        2600054 2602902 2603454 2606804 2607208 2607752 2607901 2609402 2609600 2610707 2611606
        2613701
    """,
    "Brasília": """
        5200258 5205497 5208004 5212501 5215231 5217609 5219753 5221858 5300108
    """,
}


def in_metropolises(censuses: Sequence[Counts]) -> list[Counts]:
    """The municipalities that lie in one, with it as their parent."""
    city = {code: name for name, codes in _MEMBERS.items() for code in codes.split()}
    kept = only(censuses, city.keys() & set(censuses[0].areas))
    return [replace(each, parents=tuple(city[area] for area in each.areas)) for each in kept]
