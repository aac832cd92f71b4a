// A solver for NSPLib that knows nothing of wardopt: a random walk at a fixed temperature.
//
//   c++ -O2 -o climb climb.cpp
//   wardopt compare 1.nsp --case 1.gen --methods auto,climb --time-limit 2

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <random>
#include <string>
#include <vector>

using Row = std::vector<int>;

struct Range {
  int least, most;
  int miss(int n) const { return std::max({least - n, n - most, 0}); }
};
std::istream& operator>>(std::istream& in, Range& range) { return in >> range.least >> range.most; }

const int SHORTAGE = 100, HARD = 300;
int nurses, days, shifts, off;  // the last shift is the day off
std::vector<Row> lacking;       // by day and shift
std::vector<Row> prices;        // by nurse, and day times shifts plus shift
Range working_days, working_run;
std::vector<Range> runs, totals;  // by shift

bool read(const char* instance, const char* rules) {
  std::ifstream in(instance), contract(rules);
  if (!(in >> nurses >> days >> shifts)) return false;
  off = shifts - 1;
  lacking.assign(days, Row(shifts));
  prices.assign(nurses, Row(days * shifts));
  for (auto* table : {&lacking, &prices})
    for (Row& row : *table)
      for (int& number : row) in >> number;
  int size;
  contract >> size >> size >> working_days >> working_run;
  runs.resize(shifts);
  totals.resize(shifts);
  for (int shift = 0; shift < shifts; shift++) contract >> runs[shift] >> totals[shift];
  return in && contract;
}

// How far a nurse's row is from keeping her contract.
int misses(const Row& row) {
  int sum = working_days.miss(days - std::count(row.begin(), row.end(), off));
  for (int shift = 0; shift < shifts; shift++)
    sum += totals[shift].miss(std::count(row.begin(), row.end(), shift));
  for (int day = 0, same = 0, working = 0; day < days; day++) {
    int today = row[day], next = day + 1 < days ? row[day + 1] : -1;
    same++;
    working += today != off;
    if (next != today) sum += runs[today].miss(same), same = 0;
    if (working && (next == off || next < 0)) sum += working_run.miss(working), working = 0;
    sum += today != off && next >= 0 && next < today;  // no earlier shift on the next day
  }
  return sum;
}

// Gives a nurse a new row, and returns the change in the penalty.
int assign(int nurse, Row& row, const Row& fresh) {
  int change = 0;
  for (int day = 0; day < days; day++) {
    change += prices[nurse][day * shifts + fresh[day]] - prices[nurse][day * shifts + row[day]];
    change += SHORTAGE * (++lacking[day][row[day]] > 0);
    change -= SHORTAGE * (lacking[day][fresh[day]]-- > 0);
  }
  row = fresh;
  return change;
}

// Written beside its place and then renamed, so that nobody sees half a file.
void write(const std::vector<Row>& roster, const std::string& path) {
  std::ofstream out(path + ".new");
  for (int nurse = 0; nurse < nurses; nurse++) {
    out << nurse + 1;
    for (int shift : roster[nurse])
      out << ',' << (shift == off ? "-" : shifts == 4 ? std::string(1, "ELN"[shift])
                                                      : "S" + std::to_string(shift + 1));
    out << '\n';
  }
  out.close();
  std::rename((path + ".new").c_str(), path.c_str());
}

int main(int count, char** words) {
  if (count != 7 || !read(words[1], words[2])) {
    std::fprintf(stderr, "usage: climb INSTANCE.nsp CASE.gen SOLUTION SEED SECONDS HEAT\n");
    return 2;
  }
  std::mt19937 rng(std::atoi(words[4]));
  std::exponential_distribution<> allowance(1 / std::atof(words[6]));
  using Clock = std::chrono::steady_clock;
  auto end = Clock::now() + std::chrono::duration<double>(std::atof(words[5]));

  std::vector<Row> roster(nurses, Row(days, off));
  for (Row& day : lacking) day[off] -= nurses;
  long hard = nurses * misses(roster[0]), penalty = 0, best = 1L << 30;  // relative to the start
  while (Clock::now() < end) {
    int nurse = rng() % nurses;
    Row old = roster[nurse], fresh = old;
    for (int blocks = 1 + rng() % 3; blocks--;) {
      int first = rng() % days, last = std::min<int>(first + 1 + rng() % 3, days);
      std::fill(fresh.begin() + first, fresh.begin() + last, int(rng() % shifts));
    }
    int broken = misses(fresh) - misses(old), change = assign(nurse, roster[nurse], fresh);
    if (HARD * broken + change > allowance(rng)) {
      assign(nurse, roster[nurse], old);
      continue;
    }
    hard += broken;
    penalty += change;
    if (hard == 0 && penalty < best) {
      best = penalty;
      write(roster, words[3]);
    }
  }
}
