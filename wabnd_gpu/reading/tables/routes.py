"""A line on a map is a link between the sites at its ends, and is as long as its route."""

import numpy as np

from wabnd_gpu.errors import InputError
from wabnd_gpu.problem.geometry import could_be_degrees, straight_lengths
from wabnd_gpu.reading.network import Network
from wabnd_gpu.reading.reader import Reader
from wabnd_gpu.reading.shapes import Shape, is_line
from wabnd_gpu.reading.tables.table import Table
from wabnd_kernels.state import Floats, Int64s

REACH = 0.05
"""A line may stop short of its site by this share of its length."""
JOINT = 0.01
"""Its pieces may miss each other by this share of it."""
MOST_PIECES = 2000
SAME_PLACE_DECIMALS = 5
"""About a metre, in degrees."""


class Routes:
    def __init__(self, body: Table, is_geographic: bool, reader: Reader) -> None:
        """`is_geographic` holds unless the table says otherwise."""
        self._body, self._reader = body, reader
        self.geographic = is_geographic or (body.axes == "degrees" and reader.coordinates != "planar")
        self._shapes = [self._line(row) for row in range(len(body.rows))]
        if self.geographic and not all(could_be_degrees(piece) for shape in self._shapes for piece in shape):
            if is_geographic:
                raise InputError(f"{body.name}: its lines are not in degrees, as the sites are; export it in WGS 84.")
            self.geographic = False
        self.lengths = np.array([self._length(shape) if shape else np.nan for shape in self._shapes])

    def _line(self, row: int) -> Shape:
        shape = self._body.shapes.get(self._body.lines[row], ())
        if not is_line(shape) or len(shape) > MOST_PIECES:
            raise InputError(f"{self._body.place(row)}: this is not a line of up to {MOST_PIECES:,} pieces; redraw it.")
        return tuple(piece[:, ::-1] for piece in shape) if self._reader.coordinates == "swapped" else shape

    def _length(self, shape: Shape) -> float:
        return float(sum(straight_lengths(piece[:-1], piece[1:], self.geographic).sum() for piece in shape))

    @property
    def bend(self) -> bool:
        """Lines that are all straight are a diagram, and no routes."""
        return any(len(piece) > 2 for shape in self._shapes for piece in shape)

    def ends(self, row: int) -> Floats:
        """Its pieces may come in any order and direction. The closest tips are joined until two are left."""
        if not (shape := self._shapes[row]):
            raise InputError(f"{self._body.place(row)}: this has no line, and names no ends; draw it, or remove it.")
        tips = np.array([piece[end] for piece in shape for end in (0, -1)])
        gaps = straight_lengths(tips[:, None], tips, self.geographic)
        starts, finishes = np.nonzero(np.triu(gaps <= JOINT * self.lengths[row], 1))
        is_loose, chain = np.ones(len(tips), bool), np.arange(len(tips)) // 2
        for joint in np.argsort(gaps[starts, finishes], kind="stable"):
            u, v = starts[joint], finishes[joint]
            if is_loose[u] and is_loose[v] and chain[u] != chain[v]:
                is_loose[[u, v]], chain[chain == chain[v]] = False, chain[u]
        if is_loose.sum() != 2:
            raise InputError(
                f"{self._body.place(row)}: its pieces do not form one line; join them, or split it at sites."
            )
        return np.asarray(tips[is_loose])

    def _site_at(self, row: int, tip: Floats, network: Network) -> tuple[int, float]:
        assert network.positions is not None
        gaps = np.nan_to_num(straight_lengths(tip, network.positions, self.geographic), nan=np.inf)
        nearest, *others = np.argsort(gaps, kind="stable")[:2]
        place = f"{self._body.place(row)}: its end at {tip[0]:.8g}, {tip[1]:.8g}"
        if not gaps[nearest] <= REACH * self.lengths[row]:
            raise InputError(
                f"{place} is at no site (the nearest is {network.nodes[nearest]!r}, "
                f"{self._amount(gaps[nearest])} away); add a site there, or join the line to the next."
            )
        if others and gaps[others[0]] <= 2 * gaps[nearest]:
            raise InputError(
                f"{place} could be {network.nodes[nearest]!r} or {network.nodes[others[0]]!r}; "
                "draw it to one, or name the ends in columns from and to."
            )
        return int(nearest), float(gaps[nearest])

    def _amount(self, length: float) -> str:
        return f"{length:.3g}{' km' * self.geographic}"

    def sites(self, network: Network) -> Int64s:
        if network.positions is None:
            raise InputError(
                f"{self._body.name}: its lines name no ends, and the nodes have no coordinates; add either."
            )
        found = np.array(
            [self._site_at(row, tip, network) for row in range(len(self._shapes)) for tip in self.ends(row)]
        )
        sites, gaps = found.reshape(-1, 2).T
        if (is_short := gaps > 1e-4 * self.lengths.repeat(2)).any():
            self._reader.notes.append(
                f"{self._body.name}: {is_short.sum():,} of the lines' ends were joined to a site nearby, "
                f"at most {self._amount(gaps.max())} away."
            )
        return np.array(sites, np.int64).reshape(-1, 2)

    def network(self, named: list[tuple[str, str]] | None) -> Network:
        """Where no sites are given, they are the lines' ends: by name if they have one, or else by place."""
        drawn = [row for row, shape in enumerate(self._shapes) if shape or named is None]
        at: dict[object, Floats] = {node: np.full(2, np.nan) for pair in named or () for node in pair}
        for row in drawn:
            for end, tip in enumerate(self.ends(row)):
                at[named[row][end] if named else tuple(tip.round(SAME_PLACE_DECIMALS))] = tip
        if named is None:
            self._reader.notes.append(
                f"{self._body.name} has no sites, so its lines' ends are the nodes, numbered from 1."
            )
        positions = np.array([*at.values()]).reshape(-1, 2)
        return Network(
            self._body.name,
            [str(node) for node in (at if named else range(1, len(at) + 1))],
            positions=positions[:, ::-1] if self._reader.coordinates == "swapped" else positions,
            geographic=self.geographic,
        )
