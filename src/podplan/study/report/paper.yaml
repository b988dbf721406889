# Figures printed in N. Nazemi, S. N. Parragh and W. J. Gutjahr, "Bi-objective facility location in
# the presence of uncertainty" (CC BY), tables 2 to 9, rearranged. They come from the authors' own
# data, CPLEX and hardware. TL is their limit of 7,200 s, and `pump` stands for FPBH.
#
# A column is [method, risk or α, figure]; a row is villages, scenarios, and a value per column.
# Hypervolumes are in units of 1e8. `number` is the table's in the paper.
time_by_model:
  number: 2
  columns:
    [[epsilon, mean, seconds], [box, mean, seconds], [epsilon, 0, seconds], [box, 0, seconds],
     [epsilon, worst, seconds], [box, worst, seconds], [epsilon, 0.9, seconds], [box, 0.9, seconds]]
  rows:
    - [21, 10, 1, 1, 1, 2, 2, 2, 2, 2]
    - [44, 10, 16, 16, 16, 22, 21, 22, 20, 26]
    - [56, 10, 18, 20, 24, 31, 20, 23, 19, 33]
    - [72, 10, 28, 29, 36, 51, 61, 68, 64, 103]
    - [90, 10, 56, 59, 62, 110, 98, 110, 99, 179]
    - [106, 10, 115, 120, 123, 229, 226, 290, 210, 380]
    - [120, 10, 128, 132, 143, 241, 139, 175, 138, 262]
    - [163, 10, 421, 442, 445, 818, 769, 910, 636, 1365]
    - [182, 10, 522, 559, 577, TL, 1555, 1970, 1326, 2548]
    - [203, 10, 820, 1050, 956, 2078, 541, 652, 515, TL]
    - [254, 10, 5821, TL, 6103, TL, TL, TL, TL, TL]
    - [264, 10, 1950, 2590, 3903, 6800, TL, TL, TL, TL]
    - [275, 10, 5499, TL, 7133, TL, TL, TL, TL, TL]
    - [295, 10, TL, TL, TL, TL, TL, TL, TL, TL]
    - [326, 10, TL, TL, TL, TL, TL, TL, TL, TL]
    - [355, 10, TL, TL, TL, TL, TL, TL, TL, TL]
    - [388, 10, TL, TL, TL, TL, TL, TL, TL, TL]
    - [410, 10, TL, TL, TL, TL, TL, TL, TL, TL]
    - [436, 10, TL, TL, TL, TL, TL, TL, TL, TL]
    - [449, 10, TL, TL, TL, TL, TL, TL, TL, TL]
    - [472, 10, TL, TL, TL, TL, TL, TL, TL, TL]
    - [482, 10, TL, TL, TL, TL, TL, TL, TL, TL]
    - [500, 10, TL, TL, TL, TL, TL, TL, TL, TL]
time_by_alpha:
  number: 3
  columns:
    [[epsilon, 0, seconds], [box, 0, seconds], [epsilon, 0.2, seconds], [box, 0.2, seconds],
     [epsilon, 0.5, seconds], [box, 0.5, seconds], [epsilon, 0.7, seconds], [box, 0.7, seconds],
     [epsilon, 0.9, seconds], [box, 0.9, seconds]]
  rows:
    - [21, 10, 1, 2, 1, 2, 2, 2, 2, 1, 2, 2]
    - [44, 10, 16, 22, 17, 23, 18, 26, 17, 23, 20, 26]
    - [56, 10, 24, 31, 22, 40, 21, 40, 18, 22, 19, 33]
    - [72, 10, 36, 51, 37, 54, 42, 59, 45, 48, 64, 103]
    - [90, 10, 62, 110, 66, 119, 70, 135, 73, 78, 99, 179]
    - [106, 10, 123, 229, 120, 238, 128, 239, 151, 161, 210, 380]
    - [120, 10, 143, 241, 136, 263, 143, 260, 144, 158, 138, 262]
    - [163, 10, 445, 818, 428, 1028, 461, 936, 417, 506, 636, 1365]
    - [182, 10, 577, 1176, 579, 1362, 770, 1673, 932, 1053, 1326, 2548]
    - [203, 10, 956, 2078, 762, 3881, 903, TL, 616, 699, 515, TL]
    - [254, 10, 6103, TL, TL, TL, TL, TL, TL, TL, TL, TL]
    - [264, 10, 3903, 6800, 3422, TL, 4268, TL, 6453, TL, TL, TL]
    - [275, 10, 7133, TL, 6214, TL, 6535, TL, TL, TL, TL, TL]
time_of_matheuristic:
  number: 4
  columns:
    [[epsilon, 0, seconds], [matheuristic, 0, seconds], [epsilon, 0.7, seconds], [matheuristic, 0.7, seconds],
     [epsilon, 0.9, seconds], [matheuristic, 0.9, seconds]]
  rows:
    - [21, 10, 1, 0.51, 2, 0.43, 2, 0.58]
    - [44, 10, 16, 3, 17, 3, 20, 3]
    - [56, 10, 24, 4, 18, 4, 19, 5]
    - [72, 10, 36, 11, 45, 9, 64, 11]
    - [90, 10, 62, 18, 73, 23, 99, 21]
    - [106, 10, 123, 32, 151, 36, 210, 44]
    - [120, 10, 143, 37, 144, 39, 138, 43]
    - [163, 10, 445, 183, 417, 132, 636, 167]
    - [182, 10, 577, 212, 932, 178, 1326, 172]
    - [203, 10, 956, 206, 616, 217, 515, 210]
    - [254, 10, 6103, 414, TL, 589, TL, 568]
    - [264, 10, 3903, 479, 6453, 470, TL, 478]
    - [275, 10, 7133, 686, TL, 781, TL, 819]
    - [295, 10, TL, 726, TL, 729, TL, 836]
    - [326, 10, TL, 893, TL, 2407, TL, 1182]
    - [355, 10, TL, 1447, TL, 1499, TL, 1619]
    - [388, 10, TL, 1611, TL, 1835, TL, 1931]
    - [410, 10, TL, 2133, TL, 4062, TL, 2847]
    - [436, 10, TL, 2439, TL, 2531, TL, 3608]
    - [449, 10, TL, 2633, TL, 2953, TL, 2903]
    - [472, 10, TL, 2955, TL, 3167, TL, 3194]
    - [482, 10, TL, 5054, TL, 3715, TL, 3885]
    - [500, 10, TL, 6238, TL, 5653, TL, 4278]
quality:
  number: 5
  columns:
    [[epsilon, 0.7, points], [epsilon, 0.7, hypervolume], [box, 0.7, points],
     [box, 0.7, hypervolume], [matheuristic, 0.7, points], [matheuristic, 0.7, hypervolume]]
  rows:
    - [21, 10, 12, 3.3095, 12, 3.3095, 12, 3.3095]
    - [44, 10, 29, 22.8869, 29, 22.8869, 29, 22.8869]
    - [56, 10, 35, 47.6391, 35, 47.6391, 35, 47.6391]
    - [72, 10, 44, 72.8961, 44, 72.8961, 44, 72.8961]
    - [90, 10, 53, 146.6210, 53, 146.6210, 53, 146.6200]
    - [106, 10, 71, 281.2760, 71, 281.2760, 71, 281.1210]
    - [120, 10, 77, 306.7360, 77, 306.7360, 77, 306.6740]
    - [163, 10, 101, 710.9820, 101, 710.9820, 101, 710.9820]
    - [182, 10, 106, 746.2770, 106, 746.2770, 106, 746.2550]
    - [203, 10, 115, 896.4520, 115, 896.4520, 115, 896.2820]
    - [254, 10, 12, 117.4060, 120, 1256.8300, 135, 1255.8800]
    - [275, 10, 17, 212.2490, 122, 1722.6300, 154, 1723.1900]
    - [295, 10, 2, 0.0000, 89, 2440.5200, 155, 2442.9200]
    - [326, 10, 2, 0.0000, 35, 3185.5200, 176, 3222.0100]
    - [355, 10, 2, 0.0000, 82, 4236.5000, 205, 4250.3400]
    - [388, 10, 2, 0.0000, 37, 4335.4900, 218, 4389.7100]
    - [410, 10, 2, 0.0000, 80, 5089.8000, 241, 5113.6900]
    - [436, 10, 2, 0.0000, 112, 5017.4900, 246, 5025.8700]
    - [449, 10, 2, 0.0000, 67, 4838.0800, 255, 4866.1300]
    - [472, 10, 2, 0.0000, 39, 5071.0500, 264, 5129.3900]
    - [482, 10, 3, 22.9398, 40, 5868.9600, 271, 5960.6000]
    - [500, 10, 2, 0.0000, 35, 2591.1700, 181, 4322.1500]
matheuristic_and_pump:
  number: 6
  columns:
    [[matheuristic, 0.7, seconds], [matheuristic, 0.7, points], [matheuristic, 0.7, hypervolume],
     [pump, 0.7, seconds], [pump, 0.7, points], [pump, 0.7, hypervolume]]
  rows:
    - [21, 10, 1, 12, 3.3095, 386, 12, 3.3095]
    - [44, 10, 7, 29, 39.9519, 7188, 26, 39.3993]
    - [56, 10, 7, 35, 84.6040, TL, 35, 84.3653]
    - [72, 10, 25, 44, 137.2344, TL, 48, 136.9818]
    - [90, 10, 26, 53, 146.5520, TL, 48, 133.7343]
    - [106, 10, 46, 71, 281.1210, TL, 56, 279.2208]
    - [120, 10, 45, 77, 306.6740, TL, 52, 293.1369]
    - [163, 10, 120, 101, 710.9820, TL, 52, 704.0039]
    - [182, 10, 165, 106, 746.2550, TL, 39, 735.5981]
    - [203, 10, 356, 115, 896.2820, TL, 42, 883.1023]
    - [254, 10, 2999, 135, 1255.8800, TL, 17, 1202.0203]
    - [275, 10, 2612, 154, 1723.1900, TL, 33, 1619.1607]
    - [295, 10, 1118, 155, 2442.9200, TL, 12, 2309.4689]
    - [326, 10, 1258, 176, 3222.0100, TL, 6, 2586.6292]
    - [355, 10, 1487, 205, 4250.3400, TL, 3, 3144.0494]
    - [388, 10, 2134, 218, 4389.7100, TL, 3, 1348.2725]
    - [410, 10, 2768, 241, 5113.6900, TL, 2, 136.4556]
    - [436, 10, 2665, 246, 5025.8700, TL, 3, 1087.7333]
    - [449, 10, 2992, 255, 4866.1300, TL, 3, 1075.0511]
    - [472, 10, 3384, 264, 5129.3900, TL, 3, 1019.8861]
    - [482, 10, 4351, 271, 5960.6000, TL, 2, 521.7097]
    - [500, 10, 6469, 181, 4322.1500, TL, 9, 4016.9114]
many_scenarios:
  number: 9
  columns:
    [[epsilon, 0.7, seconds], [epsilon, 0.7, points], [epsilon, 0.7, hypervolume],
     [matheuristic, 0.7, seconds], [matheuristic, 0.7, points], [matheuristic, 0.7, hypervolume]]
  rows:
    - [21, 100, 161, 17, 6.0735, 27, 17, 6.0527]
    - [21, 500, 6476, 16, 5.5603, 348, 16, 5.5600]
    - [21, 1000, TL, 6, 2.0746, 1668, 17, 6.0657]
    - [44, 100, 1076, 30, 25.3530, 178, 30, 25.3530]
    - [44, 500, TL, 5, 3.5413, 1374, 32, 27.4957]
    - [44, 1000, TL, 3, 1.2212, TL, 3, 1.2212]
    - [56, 100, 2267, 39, 55.3764, 234, 39, 55.3543]
    - [56, 500, TL, 3, 2.0392, 2675, 40, 56.5806]
    - [56, 1000, TL, 3, 1.9092, TL, 2, 0.0000]
    - [72, 100, 4186, 50, 101.2260, 180, 50, 101.2260]
    - [72, 500, TL, 3, 2.7965, TL, 2, 0.0000]
    - [72, 1000, TL, 2, 0.0000, TL, 2, 0.0000]
value_of_information:
  number: 7
  columns:
    [[information, 0, rvss_percent_mean], [information, 0, rvpi_percent_mean],
     [information, 0.2, rvss_percent_mean], [information, 0.2, rvpi_percent_mean],
     [information, 0.5, rvss_percent_mean], [information, 0.5, rvpi_percent_mean],
     [information, 0.7, rvss_percent_mean], [information, 0.7, rvpi_percent_mean],
     [information, 0.9, rvss_percent_mean], [information, 0.9, rvpi_percent_mean],
     [information, 0, rvss_percent_max], [information, 0, rvpi_percent_max],
     [information, 0.2, rvss_percent_max], [information, 0.2, rvpi_percent_max],
     [information, 0.5, rvss_percent_max], [information, 0.5, rvpi_percent_max],
     [information, 0.7, rvss_percent_max], [information, 0.7, rvpi_percent_max],
     [information, 0.9, rvss_percent_max], [information, 0.9, rvpi_percent_max]]
  rows:
    - [21, 10, 308.31, 16.86, 303.45, 14.65, 277.25, 13.08, 247.55, 13.08, 264.19, 7.23, 1969.65, 70.49, 1868.30, 70.49, 1511.80, 73.86, 1118.88, 73.86, 1237.15, 38.74]
    - [44, 10, 646.49, 22.78, 632.34, 21.48, 588.77, 18.14, 501.02, 15.60, 411.45, 6.21, 7601.92, 100.00, 7412.21, 100.00, 6800.00, 100.00, 5570.52, 100.00, 3061.54, 100.00]
sp_and_ea:
  number: 8
  columns:
    [[information, 0, rvss_sp_mean], [information, 0, rvss_mean],
     [information, 0.2, rvss_sp_mean], [information, 0.2, rvss_mean],
     [information, 0.5, rvss_sp_mean], [information, 0.5, rvss_mean],
     [information, 0.7, rvss_sp_mean], [information, 0.7, rvss_mean],
     [information, 0.9, rvss_sp_mean], [information, 0.9, rvss_mean],
     [information, 0, rvss_sp_max], [information, 0, rvss_max],
     [information, 0.2, rvss_sp_max], [information, 0.2, rvss_max],
     [information, 0.5, rvss_sp_max], [information, 0.5, rvss_max],
     [information, 0.7, rvss_sp_max], [information, 0.7, rvss_max],
     [information, 0.9, rvss_sp_max], [information, 0.9, rvss_max]]
  rows:
    - [21, 10, 0.00, 970.47, 4.90, 1145.94, 30.77, 1479.12, 63.22, 1903.77, 88.42, 2540.69, 0.00, 1247.10, 58.87, 1483.75, 240.20, 1877.20, 330.33, 2402.66, 320.00, 3293.00]
    - [44, 10, 0.00, 2018.86, 2.82, 2373.36, 35.98, 3159.73, 117.69, 3859.85, 329.62, 5712.18, 0.00, 2856.50, 42.40, 3297.00, 173.60, 4209.00, 440.34, 5160.97, 868.00, 7373.00]
