"""DIEESE (2020), Nota técnica nº 2, Table 2, with IBGE's censuses of the same municipalities."""

# The censuses of 2000 and 2010, and DIEESE's projections for 2020 and 2021.
GOIAS = (5_003_228, 6_003_788, 7_116_143, 7_209_247)
PERIPHERY = {
    "5200258": (105_746, 159_378, 219_002, 223_993),  # Águas Lindas de Goiás
    "5200308": (20_047, 23_814, 28_002, 28_352),  # Alexânia
    "5205497": (40_377, 55_915, 73_189, 74_635),  # Cidade Ocidental
    "5205513": (14_626, 17_407, 20_499, 20_758),  # Cocalzinho de Goiás
    "5206206": (34_116, 46_580, 60_437, 61_596),  # Cristalina
    "5208004": (78_651, 100_085, 123_914, 125_908),  # Formosa
    "5212501": (141_082, 174_531, 211_717, 214_830),  # Luziânia
    "5215231": (74_380, 95_018, 117_962, 119_882),  # Novo Gama
    "5215603": (21_514, 27_671, 34_516, 35_089),  # Padre Bernardo
    "5217609": (73_718, 81_649, 90_466, 91_204),  # Planaltina
    "5219753": (51_897, 63_248, 75_867, 76_924),  # Santo Antônio do Descoberto
    "5221858": (94_856, 132_982, 175_368, 178_916),  # Valparaíso de Goiás
}
TABLE_2 = [list(figures[2:]) for figures in PERIPHERY.values()]
PERIPHERY_TOTALS = [1_230_939, 1_252_087]
