"""A shot is a move that has passed in a volley, and waits to be made with the others."""

from wabnd_kernels.portable import portable
from wabnd_kernels.rules.memory import pair_code
from wabnd_kernels.rules.network import added_count, removed_count
from wabnd_kernels.state import SHOT_ADDED, SHOT_GROWTH, SHOT_KIND, SHOT_REMOVED, SHOT_SIZE, Annealer


@portable
def hand_in_shot(helper: Annealer, kind: int, rise: int) -> None:
    move, shots, shot = helper.move, helper.shots, (helper.step - 1) % helper.problem.volley_steps
    helper.shot_rises[shot] = rise
    shots[shot, SHOT_KIND], shots[shot, SHOT_SIZE], shots[shot, SHOT_GROWTH] = kind, move.size, move.growth
    for index in range(added_count(move)):
        shots[shot, SHOT_ADDED + index] = pair_code(move.added[index, 0], move.added[index, 1])
    for index in range(removed_count(move)):
        shots[shot, SHOT_REMOVED + index] = pair_code(move.removed[index, 0], move.removed[index, 1])


@portable
def load_shot(lead: Annealer, shot: int, is_reversed: bool) -> None:
    """Into `lead.move`. Reversed, it takes the shot back."""
    move, shots = lead.move, lead.shots
    added, removed = (SHOT_REMOVED, SHOT_ADDED) if is_reversed else (SHOT_ADDED, SHOT_REMOVED)
    move.size, move.growth = int(shots[shot, SHOT_SIZE]), int(shots[shot, SHOT_GROWTH]) * (-1 if is_reversed else 1)
    for index in range(added_count(move)):
        code = shots[shot, added + index]
        move.added[index, 0], move.added[index, 1] = code >> 16, code & 0xFFFF
    for index in range(removed_count(move)):
        code = shots[shot, removed + index]
        move.removed[index, 0], move.removed[index, 1] = code >> 16, code & 0xFFFF
