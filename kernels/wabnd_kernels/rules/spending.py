"""A budget, as a chain keeps to it.

A hard limit would block nearly every move, since a good design has spent all but a little. So money is charged for
instead: a move's rise is its rise in cost, plus a rate times its outlay. A chain may overspend for a while, and steers
its rate up while it does, and down while it does not. Only a design within the budget can be its best.
"""

from wabnd_kernels.portable import portable
from wabnd_kernels.rules.network import added_count, has_bit, is_upgraded, removed_count
from wabnd_kernels.state import NO_BUDGET, Chain

MONEY_BITS = 56
"""A budget is scaled to just under 2 ** MONEY_BITS, and a rate is the cost that so much money is worth."""
SHARE_BITS = 30
MOST_RATE = 1 << 59
FIRST_RATE_BITS = 2
"""At first, the budget is worth the cost without so many low bits."""
STEERING_BITS = 7


@portable
def price_of(chain: Chain, u: int, v: int) -> int:
    return 0 if chain.problem.budget == NO_BUDGET else int(chain.problem.prices[u, v])


@portable
def priced_outlay(chain: Chain) -> int:
    move, money = chain.move, 0
    for index in range(added_count(move)):
        money += price_of(chain, move.added[index, 0], move.added[index, 1])
    for index in range(removed_count(move)):
        money -= price_of(chain, move.removed[index, 0], move.removed[index, 1])
    return money


@portable
def outlay(chain: Chain) -> int:
    """What `chain.move` adds to the spend."""
    return 0 if chain.problem.budget == NO_BUDGET else priced_outlay(chain)


@portable
def may_spend(chain: Chain, money: int) -> bool:
    """Up to twice the budget, which keeps every charge in range."""
    return chain.problem.budget == NO_BUDGET or chain.overspend + money <= chain.problem.budget


@portable
def charge_for(chain: Chain, money: int) -> int:
    if money == 0:
        return 0
    share = money >> MONEY_BITS - SHARE_BITS
    return share * (chain.rate >> SHARE_BITS) + (share * (chain.rate & (1 << SHARE_BITS) - 1) >> SHARE_BITS)


@portable
def allowed_for_record(chain: Chain, money: int, allowed: int) -> int:
    """The allowed rise, raised so that the charge does not bar a new best design that is within the budget.

    Where links are few, the best design may be one that no rate favours.
    """
    if chain.overspend + money > 0:
        return allowed
    return max(allowed, chain.best_cost - 1 - chain.cost + charge_for(chain, money))


@portable
def steer_rate(chain: Chain) -> None:
    """By a share that grows with the miss. Where links are few, it must swing widely before any design changes."""
    if chain.problem.budget != NO_BUDGET:
        a_link = chain.rate // chain.link_count
        change = (charge_for(chain, abs(chain.overspend)) + a_link >> STEERING_BITS) + a_link // chain.link_count + 1
        chain.rate = min(chain.rate + change, MOST_RATE) if chain.overspend > 0 else max(chain.rate - change, 1)


@portable
def spend_of(chain: Chain) -> int:
    """A required link is free. Any price that it has is that of its upgrade."""
    problem, spend = chain.problem, 0
    for slot in range(chain.link_count):
        u, v = chain.links[slot, 0], chain.links[slot, 1]
        spend += 0 if has_bit(problem.required, u, v) else price_of(chain, u, v)
    for number in range(problem.upgrade_count):
        u, v = problem.upgrades[number, 0], problem.upgrades[number, 1]
        spend += price_of(chain, u, v) if is_upgraded(chain, u, v) else 0
    return spend


@portable
def open_account(chain: Chain) -> None:
    """For a chain whose links and cost are known. One that has run before keeps its rate."""
    if chain.problem.budget != NO_BUDGET:
        chain.overspend = spend_of(chain) - chain.problem.budget
        if chain.rate == 0:
            chain.rate = (chain.cost >> FIRST_RATE_BITS) + 1
