"""A meter's tree in unbounded Python integers, to hold the assembly and the twins to.

It shares no code with either. It has no buffers, but passes blocks from job to job by their
buffers' positions, and asserts that no value outgrows the register that holds it.
"""

from collections import defaultdict

from tests.support.exact import fits
from tests.support.exact_stages import low_half
from tests.support.layouts import C


def halves(pair):
    return low_half(pair), pair >> 16


def times(value, half):
    """SMULWB and SMULWT, which round down."""
    return fits(value) * half >> 16


class Branch:
    """Two allpass sections y = x' + a (x − y')."""

    def __init__(self, pair, kind, level):
        self.a, self.b = halves(pair)
        self.kind, self.x, self.y, self.z = kind, level, level, level >> (kind == "earlier")

    def take(self, x):
        doubling = 2 if self.kind == "sharpening" else 1
        y = fits(self.x + doubling * times(x - self.y, self.a))
        if self.kind == "earlier":
            self.z = fits((self.y >> 1) + times(y - 2 * self.z, self.b))
        else:
            self.z = fits(self.y + doubling * times(y - self.z, self.b))
        self.x, self.y = x, y
        return self.z


class Job:
    def __init__(self, words, at):
        self.words, self.at = words[at:][: C.SECTIONS_WORDS], at
        self.depth, self.input = low_half(words[at]), at + (words[at] >> 16)


class Split(Job):
    def settle(self, levels):
        self.low, self.high = (
            each and self.at + each for each in halves(self.words[C.SPLIT_OUTPUTS])
        )
        levels[self.low] = level = levels[self.input]
        kinds = ("earlier", "later") if self.high else ("sharpening",) * 2
        pairs = self.words[C.SPLIT_COEFFICIENTS :]
        self.branches = [
            Branch(pair, kind, level) for pair, kind in zip(pairs, kinds, strict=False)
        ]

    def run(self, blocks, _):
        outputs = [self.branches[n % 2].take(x) for n, x in enumerate(blocks[self.input])]
        if not self.high:
            blocks[self.low] += outputs
            return
        pairs = list(zip(outputs[::2], outputs[1::2], strict=True))
        blocks[self.low] += [fits((later >> 1) + earlier) for earlier, later in pairs]
        if self.high != self.low:
            blocks[self.high] += [fits((later >> 1) - earlier) for earlier, later in pairs]


class SharedZeros(Job):
    def settle(self, levels):
        self.past = [levels[self.input]] * 4

    def run(self, blocks, _):
        x = self.past + blocks[self.input]
        blocks[self.input] = [
            fits((fits(x[n] - x[n - 4]) >> 1) - x[n - 1] + x[n - 3]) for n in range(4, len(x))
        ]
        self.past = x[-4:]


class Band(Job):
    def __init__(self, words, at, form):
        super().__init__(words, at)
        self.form, self.sum = form, at + words[at + C.SECTIONS_SUM] // 4

    def settle(self, _):
        self.past = [(0, 0)] * 3

    def take(self, x):
        w1, w2 = self.past[0]
        g0, g1 = halves(self.words[C.SECTIONS_GAINS])
        fed = [
            sum(map(times, past, halves(pair)))
            for past, pair in zip(self.past, self.words[C.SECTIONS_FEEDBACK :], strict=False)
        ]
        w = x + 4 * fed[0]
        if self.form == C.LIST_CENTRAL:
            (v1, v2), (y1, y2) = self.past[1:]
            (a1, a2), (b1, b2) = map(halves, self.words[C.SECTIONS_FEEDBACK + 1 :][:2])
            v = (w >> C.CENTRAL_SECOND_SHIFT) + times(v1, a1) - times(v2, a2 + 2**16)
            y = (v >> C.CENTRAL_THIRD_SHIFT) + times(y1, b1) - times(y2, b2 + 2**16)
        elif self.form == C.LIST_SCALED:
            v = 4 * (times(w, g0) + fed[1])
            y = 4 * (times(v, g1) + fed[2])
        else:
            v = 4 * (times(w + w1, g0) + times(w2, g1) + fed[1])
            y = v // 4 + 4 * fed[2]
        self.past = [(fits(new), old[0]) for new, old in zip((w, v, y), self.past, strict=True)]
        deep = self.form == C.LIST_WITH_ZEROS and self.depth >= C.LARGE_ZEROS_DEPTH
        return y if deep or self.form == C.LIST_SCALED else fits(y, 30)

    def run(self, blocks, sums):
        squares = sum(self.take(x) ** 2 for x in blocks[self.input])
        sums[self.sum] = fits(sums.get(self.sum, 0) + squares, 65)


class ExactTree:
    def __init__(self, words):
        self.words = words = words.tolist()
        self.timing, self.jobs = words[C.TREE_TIMING], []
        kinds = {
            C.LIST_SPLITS: (Split, C.SPLIT_WORDS),
            C.LIST_SHARED_ZEROS: (SharedZeros, C.ZEROS_WORDS),
        }
        for number in range(C.LISTS):
            at = words[C.TREE_LISTS + number]
            kind, size = kinds.get(number, (None, C.SECTIONS_WORDS))
            while words[at] != C.LAST_JOB:
                self.jobs.append(kind(words, at) if kind else Band(words, at, number))
                at += size
        self.blocks, self.sums, self.position, self.zeros = defaultdict(list), {}, 0, 0
        self.settle(0)

    @property
    def asleep(self):
        return self.zeros >= self.words[C.TREE_SETTLE]

    def settle(self, offset):
        levels = defaultdict(
            int, {self.words[C.TREE_INPUT]: offset >> self.words[C.TREE_INPUT_SHIFT]}
        )
        for job in self.jobs:
            job.settle(levels)

    def take(self, x):
        """One Q31 sample."""
        self.blocks[self.words[C.TREE_INPUT]].append(x >> self.words[C.TREE_INPUT_SHIFT])
        self.position += 1
        self.zeros = 0 if x else self.zeros + 1
        due = [job for job in self.jobs if self.position % (8 << job.depth) == 0]
        for job in due:
            job.run(self.blocks, self.sums)
        for job in due:
            self.blocks[job.input] = []
