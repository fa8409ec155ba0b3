"""docs/number-formats.md in unbounded Python integers, to hold the assembly and the twins to.

It shares no code with either. It also asserts that no value outgrows the register that holds it.
"""

import numpy as np

RECORD_WORDS = {1: 3, 2: 6, 3: 25}


def fits(value, bits=32):
    assert -(1 << bits - 1) <= value < 1 << bits - 1, "an accumulator wrapped"
    return value


def halves(words):
    return np.array(words, "<i4").view("<i2").tolist()


def high(a, b):
    return (a * b + (1 << 31)) >> 32


def times(a, b):
    """A complex product with each term rounded to its high word."""
    return high(a[0], b[0]) + high(-a[1], b[1]), high(a[0], b[1]) + high(a[1], b[0])


class Exact:
    def __init__(self, words):
        words = words.tolist()
        _, self.kernel, count, bands, self.hop, _, self.input_gain, self.feedback_gain = words[:8]
        self.solver = halves(words[10:18])
        size = RECORD_WORDS[self.kernel]
        self.records = [words[26 + i * size :][:size] for i in range(count)]
        self.states = [(0, 0)] * count
        self.coarse = [(0, 0)] * count
        self.bands, rest = [], words[26 + count * size :]
        for _ in range(bands):
            first, taps = halves(rest[:1])
            self.bands.append((first, [rest[1 + 2 * k : 3 + 2 * k] for k in range(taps)]))
            rest = rest[1 + 2 * taps :]
        self.saturations = self.carry = 0

    def clamp(self, value, bits):
        result = max(-(1 << bits - 1), min(value, (1 << bits - 1) - 1))
        self.clamped |= result != value
        return result

    def direct(self, x):
        feedback = sum(re for re, _ in self.states) * self.feedback_gain
        e = self.clamp(fits(x[0] * self.input_gain - feedback + 32) >> 6, 16)
        for i, (re, im) in enumerate(self.states):
            _, _, c, s, g_re, g_im = halves(self.records[i])
            sums = c * re - s * im + g_re * e, s * re + c * im + g_im * e
            self.states[i] = tuple(self.clamp(fits(v + (1 << 14)) >> 15, 16) for v in sums)

    def wide(self, x):
        feedback = sum(high(re, self.feedback_gain) for re, _ in self.states)
        e = self.clamp(fits(x[0] * self.input_gain - feedback), 23) << 9
        for i, record in enumerate(self.records):
            (re, im), (c, s) = self.states[i], record[2:4]
            first, self.carry = divmod(re * c + self.carry, 1 << 32)
            second, self.carry = divmod(im * c + self.carry, 1 << 32)
            turned = first + high(-im, s), second + high(re, s)
            sums = (v + high(g, e) for v, g in zip(turned, record[4:], strict=True))
            self.states[i] = tuple(self.clamp(2 * fits(v), 32) for v in sums)

    def block(self, x):
        length, x = len(x), [*x, *[0] * 16]
        sums = [[0] * 8, [0] * 8]
        for i in range(len(self.states)):
            for part in (0, 1):
                waves = halves(self.records[i - i % 2 + part][1:9])[i % 2 :: 2]
                for n in range(8):
                    sums[part][n] += self.coarse[i][part] * waves[n]
        r = []
        for k in range(16):
            n, sign = (k - 8, 1) if k >= 8 else (7 - k, -1)
            total = x[k] * self.input_gain + (sums[0][n] >> 10) + sign * (sums[1][n] >> 10)
            r.append(self.clamp(fits(total), 24) << 4)
        e = [sum(r[j] * self.solver[k - j] >> 16 for j in range(k + 1)) for k in range(length)]
        e += [0] * 16
        folded = [
            [self.clamp(fits(e[8 + n] + sign * e[7 - n] + 256) >> 9, 16) for n in range(8)]
            for sign in (1, -1)
        ]
        for i, record in enumerate(self.records):
            waves = halves(record[9:13]), halves(record[13:17])
            total = [fits(int(np.dot(w, f))) for w, f in zip(waves, folded, strict=True)]
            added = times(total, record[17:19])
            state = [fits(u + v) for u, v in zip(self.states[i], added, strict=True)]
            turned = times(state, record[21:23] if length == 16 else record[23:25])
            self.states[i] = tuple(self.clamp(fits(2 * v), 27) for v in turned)
            threshold = 256 * (1, 5, 3, 7)[(i - len(self.records)) % 4]
            self.coarse[i] = [self.clamp(v + threshold >> 11, 16) for v in self.states[i]]

    def frame(self):
        shift = 16 if self.kernel == 1 else 0
        states = [(re << shift, im << shift) for re, im in self.states]
        products = [
            [times(states[first + k], weight) for k, weight in enumerate(weights)]
            for first, weights in self.bands
        ]
        return [[fits(sum(part)) for part in zip(*band, strict=True)] for band in products]

    def run(self, samples):
        """Whole hops only."""
        step, size = {1: (self.direct, 1), 2: (self.wide, 1), 3: (self.block, 16)}[self.kernel]
        frames, waited = [], 0
        for hop in samples.reshape(-1, self.hop).tolist():
            for start in range(0, self.hop, size):
                self.clamped = False
                step(hop[start : start + size])
                self.saturations += self.clamped
            waited += self.hop
            if self.kernel == 3 and waited >= 512:
                waited = 0
                if not any(hop[start:]) and np.abs(self.coarse).max() == 1:
                    self.states, self.coarse = ([(0, 0)] * len(self.states) for _ in range(2))
            frames.append(self.frame())
        return np.array(frames)
