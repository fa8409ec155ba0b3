"""The whole meter in unbounded Python integers, on top of exact_stages.py or exact_tree.py."""

from collections import Counter
from fractions import Fraction

from tests.support.exact import fits
from tests.support.exact_stages import ExactCascade, by_low, by_word
from tests.support.exact_tree import ExactTree
from tests.support.layouts import C

MOST_POWER, MOST_AMPLITUDE = 1 << 62, (1 << 31) - 1


def root(power):
    """Two steps of Newton's method on the top 32 bits, from a straight line."""
    if not 0 < power < MOST_POWER:
        return MOST_AMPLITUDE * (power > 0)
    halvings = (64 - power.bit_length()) // 2
    top = power << 2 * halvings >> 32
    guess = (top >> 17) + (top >> 18) + 22000
    guess = (guess + top // guess) // 2
    return min((guess + top // guess) << 15 >> halvings, MOST_AMPLITUDE)


def quick_root(power):
    """Along a chord between roots at sixteenths, each raised by half of the chords' sag."""
    if not 0 < power < MOST_POWER:
        return MOST_AMPLITUDE * (power > 0)
    halvings = (64 - power.bit_length()) // 2
    sixteenths, rest = divmod(power << 2 * halvings >> 43, 2**15)
    below, above = (
        round(2**15 * (x**0.5 + x**-1.5 / 2**14)) for x in (sixteenths / 16, (sixteenths + 1) / 16)
    )
    return (below << 15) + (above - below) * rest << 1 >> halvings


def log2(value):
    """In Q16: log2(1 + x) = x + x (1 − x) p(x), for a parabola p."""
    whole = max(value, 1).bit_length() - 1
    x = (max(value, 1) << 16 >> whole) - 65536
    p = 28710 - (x * (15512 - (x * 5263 >> 16)) >> 16)
    return whole * 65536 + x + ((x * (65536 - x) >> 16) * p >> 16)


def magnitude(value):
    """A peak below zero counts as one step less."""
    return max(value, -1 - value)


class TimeWeighting:
    def __init__(self, rate):
        self.rate, self.now, self.seen = rate % 2**32, 0, []

    def follow(self, power):
        self.now += (fits(power, 64) - self.now) * self.rate >> 32
        self.seen.append(self.now)

    def read(self, root=root):
        """Its amplitude now, and its highest and lowest since it was last read."""
        seen, self.seen = self.seen or [self.now], []
        return root(self.now), root(max(seen)), root(min(seen))


class Biquad:
    """A section of a microphone's correction, which feeds back what it rounds off."""

    def __init__(self, coefficients):
        self.coefficients, self.past, self.lost = coefficients, [0] * 4, [0, 0]

    def settle(self, x):
        top, bottom = x * sum(self.coefficients[:3]), 2**C.BIQUAD_BITS - sum(self.coefficients[3:])
        spare = max(bottom.bit_length() - 24, 0)
        y = (abs(top) >> spare) // (bottom >> spare) * (1 if top >= 0 else -1)
        self.past = [x, x, y, y]
        return y

    def take(self, x):
        x1, _, y1, _ = self.past
        total = sum(map(int.__mul__, self.coefficients, (x, *self.past)))
        total += sum(map(int.__mul__, self.coefficients[3:], self.lost)) >> C.BIQUAD_BITS
        y, lost = divmod(fits(total, 64), 1 << C.BIQUAD_BITS)
        self.past, self.lost = [x, x1, fits(y), y1], [lost, self.lost[0]]
        return y


class Weightings:
    def __init__(self, words, offset=0):
        self.z_rate, self.c_rate = words[C.FILTER_Z_RATE], words[C.FILTER_C_RATE]
        self.zeros, self.poles, self.rates = words[C.FILTER_PAIRS :][:3]
        self.correction = [
            Biquad(words[C.BROAD_CORRECTION + n * C.BIQUAD_WORDS :][:5])
            for n in range(words[C.BROAD_SECTIONS])
        ]
        for section in self.correction:
            offset = section.settle(offset)
        self.integrals, self.carry = [offset >> C.WEIGHTING_SHIFT, 0, 0, 0, 0], 0
        self.x1 = self.c1 = self.c2 = 0

    def high_pass(self, x, number, rate):
        y = fits(x - self.integrals[number])
        whole, self.carry = divmod(y * rate + self.carry, 2**32)
        self.integrals[number] += whole
        return y

    def take(self, x, least_rate):
        """A, C and Z."""
        z_rate = max(self.z_rate, least_rate * 2**16 + self.z_rate % 2**16)
        for section in self.correction:
            x = section.take(x)
        z = self.high_pass(x >> C.WEIGHTING_SHIFT, 0, z_rate)
        x = self.high_pass(self.high_pass(4 * z, 1, self.c_rate), 2, self.c_rate)
        c = (
            by_low(x, self.zeros)
            + by_word(self.x1, self.zeros)
            + by_low(4 * self.c1, self.poles)
            + by_word(4 * self.c2, self.poles)
        )
        self.x1, self.c1, self.c2 = x, c, self.c1
        between = 2 * c - self.integrals[3]
        a = between - self.integrals[4]
        self.integrals[3] += by_low(between, self.rates)
        self.integrals[4] += by_word(4 * a, self.rates)
        return a, c, z


class Broadband:
    def __init__(self, words):
        self.words, self.filters = words, Weightings(words)
        self.step = 1 << words[C.BROAD_STEP_BITS]
        self.fast = TimeWeighting(words[C.BROAD_FAST_RATE])
        self.slow = TimeWeighting(words[C.BROAD_SLOW_RATE])
        self.weighted, self.step_sum, self.overload, self.offset = [], 0, False, 0

    def power(self, weighting, total):
        """What a step's sum of squares stands for."""
        gain, shift = self.words[C.BROAD_GAINS + 2 * weighting :][:2]
        return min(total * (gain % 2**32) >> 32 << shift, MOST_POWER)

    def start(self, first):
        weights = [2 * min(n, self.step - 1 - n) + 1 for n in range(self.step)]
        self.offset = sum(map(int.__mul__, first, weights)) // sum(weights) | 1 if first[0] else 0
        self.filters = Weightings(self.words, self.offset)

    def take(self, x, position):
        self.overload |= not -(2**31) <= x + by_low(x, self.filters.z_rate) < 2**31
        step_end = -(-position // self.step) * self.step
        self.weighted.append(self.filters.take(x, 2**16 // step_end * bool(self.offset)))
        self.step_sum = fits(self.step_sum + self.weighted[-1][0] ** 2, 65)

    def end_step(self):
        self.fast.follow(self.power(0, self.step_sum))
        self.slow.follow(self.power(0, self.step_sum))
        self.step_sum = 0

    def percentiles(self, powers, now, highest, lowest):
        """Each is the middle of a bin of the logarithm. The lowest bin stands for silence."""
        first = (62 << C.BROAD_BIN_BITS) - C.BROAD_BINS + 1
        bins = sorted((log2(power) >> 16 - C.BROAD_BIN_BITS for power in powers), reverse=True)
        if not bins:
            return [now] * 3
        found = []
        for tenths in (1, 5, 9):
            number = bins[-(-tenths * len(bins) // 10) - 1]
            doublings, rest = divmod(number, 2 << C.BROAD_BIN_BITS)
            value = round(2 ** (31 + 1 / 64))
            for _ in range(rest):
                value += value * round((2 ** (1 / 32) - 1) * 2**32) >> 32
            level = (value << doublings >> 31) * (number > first)
            found.append(min(max(level, lowest), highest))
        return found

    def frame(self):
        signals, steps = list(zip(*self.weighted, strict=True)), self.fast.seen
        means = [sum(v * v for v in signal) // len(signal) for signal in signals]
        peaks = [max(map(magnitude, signal)) for signal in signals]
        fast = self.fast.read()
        values = [
            *(root(self.power(w, means[w] * self.step)) for w in range(3)),
            *fast,
            *self.slow.read(),
            *(root(self.power(w, peaks[w] ** 2 * self.step)) for w in (1, 2)),
            *self.percentiles(steps, *fast),
            int(self.overload),
        ]
        self.weighted, self.overload = [], False
        trace = self.words[C.BROAD_TRACE]
        return values + [*map(root, steps), *[0] * trace][:trace]


class ExactMeter:
    def __init__(self, words):
        self.is_tree = words[C.HEAD_KERNEL] == C.KERNEL_TREE_METER
        self.filters = (ExactTree if self.is_tree else ExactCascade)(words)
        self.words = words = self.filters.words
        at = self.filters.timing
        own, bands = words[at:], words[C.HEAD_BANDS]
        self.channels = [at + C.TIMING_WORDS + n * C.BAND_WORDS for n in range(bands + 1)]
        self.broadband = Broadband(words[self.channels[-1] + C.BAND_WORDS :])
        self.fast = [TimeWeighting(own[C.TIMING_FAST_RATE]) for _ in self.channels]
        self.slow = [TimeWeighting(own[C.TIMING_SLOW_RATE]) for _ in self.channels]
        self.energies, self.ticks = Counter(), 0

        def long(position):
            return own[position] % 2**32 + (own[position + 1] << 32)

        self.tick, self.lead, self.stop = (
            own[C.TIMING_TICK],
            own[C.TIMING_LEAD],
            long(C.TIMING_STOP),
        )
        self.interval = Fraction(long(C.TIMING_INTERVAL), 1 << C.TIMING_FRACTION_BITS)
        self.next_end = self.lead or self.interval

    def end_tick(self):
        sums, powers, half_total = self.filters.sums, [], 0
        for at in self.channels[:-1]:
            bits = C.BAND_SCALE_BITS if self.words[at + C.BAND_HOLD] & C.BAND_FINE else 0
            scale = self.words[at + C.BAND_SCALE] % 2**32
            powers.append(sums.get(at + C.BAND_SUM, 0) * scale >> bits)
            half_total += powers[-1] * (self.words[at + C.BAND_SHARE] % 2**32) >> 32
            if (self.filters.position + self.tick) & self.words[at + C.BAND_HOLD] == 0:
                sums[at + C.BAND_SUM] = 0
        for n, power in enumerate([*powers, min(2 * half_total, MOST_POWER)]):
            self.energies[n] += power
            self.fast[n].follow(power)
            self.slow[n].follow(power)
        self.ticks += 1

    def frame(self):
        values, ticks = [], max(self.ticks, 1)
        own_root, bits = quick_root if self.is_tree else root, ticks.bit_length() - 1
        for n in range(len(self.channels)):
            fast, slow = self.fast[n].read(own_root), self.slow[n].read(own_root)
            mean = self.energies[n] // ticks
            if self.is_tree:
                mean = (self.energies[n] >> bits) * ((2 ** (32 + bits) - 1) // ticks) >> 32
            leq = own_root(mean)
            values += [leq, fast[0], slow[0], *fast[1:], *slow[1:]]
        self.energies, self.ticks = Counter(), 0
        return values + self.broadband.frame()

    def run(self, samples):
        """All the input, in Q31."""
        frames, broadband = [], self.broadband
        if min(self.next_end, self.stop or self.next_end) >= broadband.step:
            broadband.start(samples[: broadband.step])
            self.filters.settle(broadband.offset)
        for x in samples:
            self.filters.take(x)
            now = self.filters.position
            broadband.take(x, now)
            if now % broadband.step == 0:
                broadband.end_step()
                if self.filters.asleep:
                    broadband.filters = Weightings(broadband.words)
                    self.filters.settle(0)
            if now % self.tick == 0:
                self.end_tick()
            if now >= self.next_end or now == self.stop:
                frames.append(self.frame())
                self.next_end = (now if now == self.stop else self.next_end) + self.interval
            if now == self.lead:
                for weighting in (*self.fast, *self.slow, broadband.fast, broadband.slow):
                    weighting.now = 0
        return frames
