"""The limits of IEC 61260-1, apart from the product's own."""

import numpy as np

G = 10**0.3
CENTERS = 1000 * G ** (np.arange(-17, 14) / 3)
POINTS = np.array([1, 1.02667, 1.05575, 1.08746, 1.12202, 1.29437, 1.88173, 3.05365, 5.39195])


def class_1(hertz, centers=CENTERS):
    """The least and most attenuation of a tone in each third-octave band."""
    distance = abs(np.log(hertz / centers))
    inside = distance <= np.log(POINTS[4])
    least = np.interp(distance, np.log(POINTS[4:]), [1.2, 16.6, 40.5, 60, 70])
    most = np.interp(distance, np.log(POINTS[:5]), [0.4, 0.5, 0.7, 1.4, 5.3])
    return np.where(inside, -0.4, least), np.where(inside, most, np.inf)


def limits(ratios, fraction, grade=1):
    """The least and most attenuation at these frequencies over the centre, for any bandwidth."""
    octaves = np.array([0, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 1, 2, 3, 4])
    points = np.log(1 + (G ** (0.5 / fraction) - 1) / (G**0.5 - 1) * (G**octaves - 1))
    skirt, passband = {
        1: ([1.2, 16.6, 40.5, 60, 70], [0.4, 0.5, 0.7, 1.4, 5.3]),
        2: ([0.8, 15.6, 39.5, 54, 60], [0.6, 0.7, 0.9, 1.7, 5.8]),
    }[grade]
    distance = abs(np.log(ratios))
    inside = distance <= points[4]
    least, most = np.interp(distance, points[4:], skirt), np.interp(distance, points[:5], passband)
    return np.where(inside, -passband[0], least), np.where(inside, most, np.inf)
