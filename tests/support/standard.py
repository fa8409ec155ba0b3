"""The class 1 limits of IEC 61260-1 for third-octave bands, apart from the product's own."""

import numpy as np

G = 10**0.3
CENTERS = 1000 * G ** (np.arange(-17, 14) / 3)
POINTS = np.array([1, 1.02667, 1.05575, 1.08746, 1.12202, 1.29437, 1.88173, 3.05365, 5.39195])


def class_1(hertz, centers=CENTERS):
    """The least and most attenuation of a tone in each band."""
    distance = abs(np.log(hertz / centers))
    inside = distance <= np.log(POINTS[4])
    least = np.interp(distance, np.log(POINTS[4:]), [1.2, 16.6, 40.5, 60, 70])
    most = np.interp(distance, np.log(POINTS[:5]), [0.4, 0.5, 0.7, 1.4, 5.3])
    return np.where(inside, -0.4, least), np.where(inside, most, np.inf)
