// The twin of rules/spending.py. Each function is the work of one thread.

#include "network.cuh"

__device__ inline int64 price_of(Link pair) {
  return problem.budget == NO_BUDGET ? 0 : problem.prices[pair.u * problem.stride + pair.v];
}

__device__ __noinline__ int64 priced_outlay(const Move& move) {
  int64 money = 0;
  for (int index = 0; index < added_count(move); index++) money += price_of(move.added[index]);
  for (int index = 0; index < removed_count(move); index++) money -= price_of(move.removed[index]);
  return money;
}

__device__ inline int64 outlay(const Move& move) { return problem.budget == NO_BUDGET ? 0 : priced_outlay(move); }

__device__ inline bool may_spend(int64 money) {
  return problem.budget == NO_BUDGET || chain.overspend + money <= problem.budget;
}

__device__ inline int64 charge_for(int64 money) {
  if (money == 0) return 0;
  int64 share = money >> (MONEY_BITS - SHARE_BITS);
  return share * (chain.rate >> SHARE_BITS) + (share * (chain.rate & ((1 << SHARE_BITS) - 1)) >> SHARE_BITS);
}

__device__ inline int64 allowed_for_record(int64 money, int64 allowed) {
  if (chain.overspend + money > 0) return allowed;
  return max(allowed, chain.best_cost - 1 - chain.cost + charge_for(money));
}

__device__ inline void steer_rate() {
  if (problem.budget == NO_BUDGET) return;
  int64 miss = max(chain.overspend, -chain.overspend), a_link = chain.rate / chain.link_count;
  int64 change = ((charge_for(miss) + a_link) >> STEERING_BITS) + a_link / chain.link_count + 1;
  chain.rate = chain.overspend > 0 ? min(chain.rate + change, MOST_RATE) : max(chain.rate - change, 1LL);
}

__device__ inline int64 spend_of() {
  int64 spend = 0;
  for (int slot = 0; slot < chain.link_count; slot++) {
    Link pair = link_in(slot);
    spend += has_bit(problem.required, pair.u, pair.v) ? 0 : price_of(pair);
  }
  for (int number = 0; number < problem.upgrade_count; number++) {
    Link pair = upgrade_number(number);
    spend += is_upgraded(pair.u, pair.v) ? price_of(pair) : 0;
  }
  return spend;
}

__device__ inline void open_account() {
  if (problem.budget == NO_BUDGET) return;
  chain.overspend = spend_of() - problem.budget;
  if (chain.rate == 0) chain.rate = (chain.cost >> FIRST_RATE_BITS) + 1;
}
