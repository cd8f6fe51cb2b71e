"""The built-in models, as `scripts/generate minerals` writes them.

They are measured from the spectra of Kokaly and others (2017). Each absorption is (position, width,
depth), as `Stretch` describes.
"""

from .models import HYDROXYL, IRON, OVERTONE, SULPHATE, MineralModel, Stretch

MODELS = (
    MineralModel("alunite", (
        Stretch(HYDROXYL, levels=(0.76, 0.525), shoulders=((2030, 2250),),
            absorptions=(
                (2047, 177, 0.279), (2171, 81, 0.533), (2215, 17, 0.117), (2319, 22, 0.125),
                (2332, 46, 0.139), (2387, 14, 0.041), (2410, 55, 0.355),
            ),
        ),
    )),
    MineralModel("buddingtonite", (
        Stretch(HYDROXYL, levels=(0.466, 0.597), shoulders=((2040, 2290),),
            absorptions=(
                (2109, 31, 0.047), (2129, 65, 0.109), (2177, 158, 0.148), (2267, 21, 0.012),
                (2310, 21, 0.023), (2346, 45, 0.049), (2415, 83, 0.085),
            ),
        ),
    )),
    MineralModel("calcite", (
        Stretch(HYDROXYL, levels=(0.919, 0.791), shoulders=((2190, 2389),),
            absorptions=(
                (2010, 55, 0.041), (2156, 35, 0.048), (2271, 78, 0.091), (2308, 55, 0.198),
                (2344, 37, 0.284),
            ),
        ),
    )),
    MineralModel("chlorite", (
        Stretch(HYDROXYL, levels=(0.638, 0.681), shoulders=((2190, 2409), (2190, 2270)),
            absorptions=(
                (2010, 67, 0.074), (2247, 28, 0.128), (2316, 141, 0.46), (2342, 62, 0.17),
                (2410, 55, 0.234),
            ),
        ),
    )),
    MineralModel("copiapite", (
        Stretch(IRON, levels=(0.771, 0.534), shoulders=((687, 1087),),
            absorptions=(
                (439, 61, 1.418), (487, 294, 0.93), (862, 263, 0.812), (1194, 115, 0.042),
            ),
        ),
    )),
    MineralModel("dickite", (
        Stretch(HYDROXYL, levels=(0.7, 0.409), shoulders=((2120, 2240),),
            absorptions=(
                (2117, 87, 0.038), (2169, 46, 0.252), (2179, 22, 0.307), (2209, 21, 0.473),
                (2303, 27, 0.104), (2369, 77, 0.132), (2385, 19, 0.071),
            ),
        ),
    )),
    MineralModel("dolomite", (
        Stretch(HYDROXYL, levels=(0.769, 0.748), shoulders=((2190, 2369),),
            absorptions=(
                (2149, 68, 0.023), (2211, 37, 0.037), (2280, 75, 0.255), (2325, 42, 0.269),
                (2414, 73, 0.116),
            ),
        ),
    )),
    MineralModel("epidote", (
        Stretch(HYDROXYL, levels=(0.694, 0.772), shoulders=((2280, 2409), (2160, 2280)),
            absorptions=(
                (2254, 28, 0.248), (2325, 54, 0.411), (2330, 190, 0.351), (2342, 36, 0.482),
            ),
        ),
    )),
    MineralModel("ferrihydrite", (
        Stretch(IRON, levels=(0.213, 0.503), shoulders=((779, 1292),),
            absorptions=(
                (461, 307, 2.521), (687, 63, 0.054), (1001, 425, 0.706),
            ),
        ),
    )),
    MineralModel("gibbsite", (
        Stretch(HYDROXYL, levels=(0.494, 0.164), shoulders=((2150, 2350),),
            absorptions=(
                (2010, 131, 0.259), (2173, 14, 0.077), (2210, 69, 0.271), (2268, 48, 0.635),
                (2315, 20, 0.115), (2319, 190, 0.379), (2360, 14, 0.074),
            ),
        ),
        Stretch(OVERTONE, levels=(0.482, 0.586), shoulders=((1491, 1621),),
            absorptions=(
                (1476, 14, 0.047), (1527, 35, 0.131), (1554, 28, 0.163), (1577, 14, 0.041),
                (1585, 34, 0.06),
            ),
        ),
    )),
    MineralModel("goethite", (
        Stretch(IRON, levels=(0.533, 0.517), shoulders=((770, 1211),),
            absorptions=(
                (438, 201, 1.584), (513, 74, 0.229), (655, 126, 0.295), (924, 339, 0.362),
            ),
        ),
    )),
    MineralModel("gypsum", (
        Stretch(HYDROXYL, levels=(0.58, 0.37), shoulders=((2080, 2250),),
            absorptions=(
                (2021, 51, 0.196), (2067, 21, 0.029), (2162, 159, 0.182), (2172, 29, 0.052),
                (2216, 41, 0.152), (2268, 33, 0.106), (2430, 83, 0.575),
            ),
        ),
        Stretch(SULPHATE, levels=(0.794, 0.652), shoulders=((1691, 1810),),
            absorptions=(
                (1652, 36, 0.038), (1747, 55, 0.25), (1777, 14, 0.049), (1792, 19, 0.041),
            ),
        ),
    )),
    MineralModel("halloysite", (
        Stretch(HYDROXYL, levels=(0.599, 0.378), shoulders=((2100, 2260),),
            absorptions=(
                (2018, 37, 0.046), (2159, 24, 0.099), (2188, 67, 0.331), (2206, 20, 0.344),
                (2312, 26, 0.045), (2384, 14, 0.029), (2395, 146, 0.226),
            ),
        ),
    )),
    MineralModel("hematite", (
        Stretch(IRON, levels=(0.243, 0.531), shoulders=((741, 1163),),
            absorptions=(
                (470, 190, 1.648), (553, 66, 0.48), (661, 87, 0.26), (885, 203, 0.421),
                (1302, 67, 0.042),
            ),
        ),
    )),
    MineralModel("illite", (
        Stretch(HYDROXYL, levels=(0.648, 0.348), shoulders=((2150, 2280), (2290, 2399)),
            absorptions=(
                (2010, 67, 0.165), (2061, 190, 0.282), (2205, 63, 0.153), (2219, 36, 0.105),
                (2251, 33, 0.104), (2340, 53, 0.102),
            ),
        ),
    )),
    MineralModel("jarosite", (
        Stretch(HYDROXYL, levels=(0.705, 0.656), shoulders=((2240, 2330),),
            absorptions=(
                (2198, 190, 0.07), (2225, 78, 0.167), (2270, 30, 0.327), (2302, 24, 0.131),
                (2413, 60, 0.23),
            ),
        ),
        Stretch(IRON, levels=(0.931, 1.0), shoulders=((722, 1292),),
            absorptions=(
                (435, 38, 0.591), (437, 207, 1.727), (630, 112, 0.333), (896, 288, 0.77),
                (1180, 425, 0.492),
            ),
        ),
    )),
    MineralModel("kaolinite", (
        Stretch(HYDROXYL, levels=(0.761, 0.49), shoulders=((2100, 2260),),
            absorptions=(
                (2105, 42, 0.028), (2167, 45, 0.343), (2206, 25, 0.405), (2241, 20, 0.04),
                (2308, 67, 0.096), (2318, 15, 0.029), (2381, 65, 0.15),
            ),
        ),
    )),
    MineralModel("montmorillonite", (
        Stretch(HYDROXYL, levels=(0.744, 0.515), shoulders=((2150, 2270),),
            absorptions=(
                (2021, 38, 0.076), (2041, 164, 0.168), (2208, 20, 0.059), (2211, 64, 0.221),
                (2316, 63, 0.024), (2423, 157, 0.222),
            ),
        ),
    )),
    MineralModel("muscovite", (
        Stretch(HYDROXYL, levels=(0.766, 0.676), shoulders=((2140, 2280), (2290, 2399)),
            absorptions=(
                (2115, 37, 0.045), (2199, 32, 0.296), (2207, 84, 0.206), (2342, 49, 0.142),
                (2428, 190, 0.297),
            ),
        ),
    )),
    MineralModel("nontronite", (
        Stretch(HYDROXYL, levels=(0.588, 0.347), shoulders=((2260, 2330),),
            absorptions=(
                (2019, 50, 0.176), (2052, 126, 0.234), (2228, 85, 0.039), (2240, 25, 0.038),
                (2289, 32, 0.227), (2404, 69, 0.187),
            ),
        ),
    )),
    MineralModel("prehnite", (
        Stretch(HYDROXYL, levels=(0.589, 0.399), shoulders=((2310, 2409),),
            absorptions=(
                (2010, 88, 0.089), (2235, 40, 0.367), (2285, 36, 0.277), (2339, 29, 0.495),
                (2358, 20, 0.196), (2379, 80, 0.67),
            ),
        ),
    )),
    MineralModel("pyrophyllite", (
        Stretch(HYDROXYL, levels=(1.0, 0.458), shoulders=((2110, 2240), (2250, 2340)),
            absorptions=(
                (2024, 80, 0.239), (2079, 36, 0.204), (2163, 90, 0.285), (2167, 20, 0.494),
                (2314, 69, 0.176), (2316, 14, 0.084), (2398, 28, 0.078),
            ),
        ),
    )),
    MineralModel("schwertmannite", (
        Stretch(IRON, levels=(0.357, 0.59), shoulders=((760, 1282),),
            absorptions=(
                (441, 321, 1.667), (448, 162, 1.289), (964, 401, 0.514),
            ),
        ),
    )),
    MineralModel("serpentine", (
        Stretch(HYDROXYL, levels=(0.941, 0.412), shoulders=((2220, 2360),),
            absorptions=(
                (2015, 68, 0.351), (2095, 123, 0.28), (2243, 19, 0.075), (2289, 58, 0.225),
                (2324, 27, 0.384), (2343, 14, 0.12), (2384, 27, 0.058),
            ),
        ),
    )),
    MineralModel("siderite", (
        Stretch(IRON, levels=(0.3, 0.182), shoulders=((818, 1292),),
            absorptions=(
                (430, 69, 0.585), (475, 159, 1.257), (606, 247, 0.714), (972, 230, 0.478),
                (1197, 420, 0.622),
            ),
        ),
    )),
    MineralModel("silica", (
        Stretch(HYDROXYL, levels=(0.29, 0.191), shoulders=((2150, 2300),),
            absorptions=(
                (2010, 132, 0.212), (2177, 25, 0.106), (2216, 39, 0.254), (2244, 23, 0.184),
                (2275, 29, 0.229), (2308, 20, 0.141), (2348, 14, 0.036),
            ),
        ),
    )),
    MineralModel("talc", (
        Stretch(HYDROXYL, levels=(0.807, 0.725), shoulders=((2250, 2340),),
            absorptions=(
                (2079, 20, 0.061), (2136, 87, 0.058), (2231, 17, 0.076), (2289, 19, 0.341),
                (2304, 91, 0.355), (2312, 21, 0.601), (2388, 44, 0.502),
            ),
        ),
    )),
    MineralModel("tremolite", (
        Stretch(HYDROXYL, levels=(0.631, 0.545), shoulders=((2230, 2350),),
            absorptions=(
                (2118, 35, 0.035), (2297, 77, 0.181), (2302, 37, 0.271), (2315, 24, 0.209),
                (2383, 24, 0.163), (2390, 66, 0.237),
            ),
        ),
    )),
    MineralModel("dry vegetation", (
        Stretch(HYDROXYL, levels=(0.312, 0.248), shoulders=((2060, 2190), (2290, 2409)),
            absorptions=(
                (2089, 130, 0.171), (2251, 24, 0.029), (2274, 37, 0.086), (2308, 29, 0.042),
                (2339, 84, 0.135), (2406, 36, 0.045),
            ),
        ),
        Stretch(IRON, levels=(0.24, 0.329), shoulders=(),
            absorptions=(
                (430, 64, 0.359), (468, 143, 0.416), (534, 362, 0.503), (890, 172, 0.038),
            ),
        ),
    )),
    MineralModel("green vegetation", (
        Stretch(IRON, levels=(0.662, 0.651), shoulders=((539, 751),),
            absorptions=(
                (450, 145, 2.407), (506, 46, 0.471), (611, 121, 1.941), (679, 68, 1.378),
                (690, 25, 0.35), (1221, 145, 0.149),
            ),
        ),
        Stretch(HYDROXYL, levels=(0.137, 0.298), shoulders=(),
            absorptions=(
                (2010, 115, 0.247), (2315, 106, 0.418), (2354, 21, 0.033), (2429, 129, 1.121),
            ),
        ),
    )),
)  # fmt: skip
