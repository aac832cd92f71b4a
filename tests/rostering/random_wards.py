"""Small synthetic ward files with every key, drawn from a `random.Random`."""

from datetime import date, timedelta
from pathlib import Path

from wardopt.io.source import Source
from wardopt.rostering.formats.ward_file import read_ward

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
CLOCK_CHANGES = [
    ("Europe/Berlin", date(2026, 3, 29)),
    ("Europe/Berlin", date(2026, 10, 25)),
    ("America/Santiago", date(2026, 9, 6)),  # at midnight
    ("America/Santiago", date(2026, 4, 5)),
    ("Australia/Lord_Howe", date(2026, 10, 4)),  # by half an hour
]


def lowered(data):
    return read_ward(Source(Path("ward.toml"), ""), data)


def random_roster(draw, instance):
    idle = draw.choice([0.1, 0.3, 0.6, 0.9])
    return {
        nurse: [
            None if draw.random() < idle else draw.choice(instance.shifts)
            for _ in range(instance.days)
        ]
        for nurse in instance.nurses
    }


class RandomWard:
    def __init__(self, draw, nurses=4, days=16, shifts=4, entries=3):
        self.draw, self.days = draw, draw.randint(1, days)
        self.is_cyclic = self.chance(0.2)
        if self.is_cyclic and self.days > 4:  # so that most have weeks
            self.days = 7 * round(self.days / 7)
        self.data = data = {"problem": "rostering", "days": self.days, "cyclic": self.is_cyclic}
        data["start"] = date(2026, 6, 1) + timedelta(draw.randrange(7))
        if self.chance(0.4):
            data["timezone"], change = draw.choice(CLOCK_CHANGES)
            data["start"] = change - timedelta(draw.randint(-3, self.days + 2))
        first = draw.randrange(7)
        data |= self.maybe(0.3, weekend=(DAYS * 2)[first : first + draw.choice([1, 2, 2, 3])])
        data |= self.maybe(0.3, week_starts=draw.choice(DAYS))
        data |= self.maybe(0.3, day_starts=self.time(self.edge()))
        data |= self.maybe(0.3, holidays=[self.dates(-4)])
        data["shift"] = [self.shift(name) for name in "NELD"[: draw.randint(1, shifts)]]
        if self.chance(0.15):
            data["shift"].append({"name": "S", "standby": self.span(), "credit_hours": 2})
        data |= self.maybe(0.2, weekend_eve=draw.choice(["N", "work"]))
        data |= self.maybe(0.1, codes={"AL": "leave", "L4": "sick", "X": "off", "night": "N"})
        data["slot"] = [self.slot(name) for name in ["am", "pm"][: draw.choice([0, 1, 1, 2])]]
        data["contract"] = [
            {"name": "full", "hours": draw.choice([40, 38.5])},
            {"name": "part", "hours": 20} | self.maybe(0.5, leave_hours=8),
        ]
        data["contract"][draw.randrange(2)] |= self.maybe(0.4, shifts=draw.choice([2.5, 3]))
        self.posts = ["charge", "triage"][: draw.choice([0, 0, 0, 1, 2])]
        self.duties = [shift["name"] for shift in data["shift"]]
        names = ["Ana", "Bo", "Cy", "Di"][: draw.randint(1, nurses)]
        data["nurse"] = [self.nurse(name) for name in names]
        self.labels = names + sorted({g for nurse in data["nurse"] for g in nurse["groups"]})
        data["post"] = [{"name": name} | self.maybe(0.6, nurses=self.team()) for name in self.posts]
        data["demand"] = [self.demand() for _ in range(draw.choice([0, 0, 1, entries]))]
        data["request"] = [self.request() for _ in range(draw.choice([0, 0, 1, 2]))]
        data["rule"] = [self.rule() for _ in range(draw.randint(1, entries))]
        if self.is_cyclic and self.chance(0.5):
            data["rule"].append({"type": "rest", "hours": 1})
        for position, entry in enumerate([*data["demand"], *data["request"], *data["rule"]]):
            entry["name"] = f"{entry.get('type', 'entry')} {position}"
            is_carried = entry.get("type") in ("hours", "count", "weekends", "fair")
            is_carried &= not self.is_cyclic
            if is_carried and not entry.keys() & {"rolling", "nurses"} and self.chance(0.3):
                total = draw.randint(-3, 6) * (8 if entry["type"] == "hours" else 1)
                draw.choice(data["nurse"]).setdefault("totals", {})[entry["name"]] = total

    def chance(self, probability):
        return self.draw.random() < probability

    def maybe(self, probability, **keys):
        return keys if self.chance(probability) else {}

    def edge(self):
        """Few times, so that shifts often meet; some in the hours at which clocks change."""
        return int(60 * self.draw.choice([0, 0, 2, 2.5, 3, 6, 6, 8, 12, 14, 14, 18, 22, 22]))

    def time(self, minutes):
        return f"{minutes // 60:02}:{minutes % 60:02}"

    def span(self):
        start = self.edge()
        end = (start + 480) % 1440 if self.chance(0.5) else self.edge()
        return f"{self.time(start)}-{self.time(end)}"

    def dates(self, since=0):
        first = self.data["start"] + timedelta(self.draw.randint(since, self.days + 1))
        return f"{first}..{first + timedelta(self.draw.choice([0, 0, 1, 4]))}"

    def some_days(self, since=0):
        words = ["weekends", "weekdays", "workdays", "holidays", "Mon", "Fri-Tue", "Sun"]
        return [self.dates(since) if self.chance(0.4) else self.draw.choice(words)]

    def some_shifts(self, *more):
        words = [*self.duties, "work", "nights", "off", "free", *more]
        return self.draw.sample(words, self.draw.choice([1, 1, 1, 2]))

    def team(self):
        words = self.draw.sample(self.labels * 2, self.draw.choice([1, 2, 2]))
        if self.chance(0.15):
            return [*words[1:], f"except {words[0]}"]
        return ["+".join(words)] if self.chance(0.15) else words

    def shift(self, name):
        hours = [self.span() for _ in range(self.draw.choice([1, 1, 1, 1, 2]))]
        return {
            "name": name,
            "hours": hours,
            "night": name == "N" or self.chance(0.1),
            **self.maybe(0.2, break_minutes=self.draw.choice([30, 60])),
            **self.maybe(0.1, standby=self.span(), credit_hours=1.5),
            **self.maybe(0.15 * (name != "N"), on_ward=False),
        }

    def slot(self, name):
        hours = self.draw.choice([s for s in self.data["shift"] if "hours" in s])["hours"][0]
        start = int(hours[:2]) * 60 + int(hours[3:5]) + self.draw.choice([0, 120, 240])
        inside = f"{self.time(start % 1440)}-{self.time((start + 120) % 1440)}"
        return {"name": name, "hours": self.draw.choice([hours, inside, inside, self.span()])}

    def nurse(self, name):
        past = [*self.duties, "off", *(f"{self.duties[0]}/{post}" for post in self.posts)]
        known = 0 if self.is_cyclic else self.draw.choice([0, 0, 1, 2, 5, 9, 16])
        first, last = sorted(self.dates(-3)[:10] for _ in range(2))
        ill = {self.dates(-3)[:10]: self.draw.choice(past) for _ in range(self.draw.randint(1, 3))}
        return {
            "name": name,
            "contract": self.draw.choice(["full", "part"]),
            "groups": self.draw.sample(["icu", "senior"], self.draw.randint(0, 2)),
            "history": self.draw.choices(past, k=known),
            **self.maybe(0.3, leave=[self.dates(-5)]),
            **self.maybe(0.1 * (name != "Ana"), first_day=first),
            **self.maybe(0.1 * (name != "Ana"), last_day=last),
            **self.maybe(0.15, sick=ill),
        }

    def price(self):
        priced = {"weight": self.draw.randint(1, 9), "squared": self.chance(0.4)}
        return self.maybe(0.6, **priced) | self.maybe(0.2, nurses=self.team())

    def limits(self, most, times=1):
        low, high = sorted(times * self.draw.randint(0, most) for _ in range(2))
        return self.draw.choice([{"min": low}, {"max": high}, {"min": low, "max": high}])

    def window(self):
        rolling = {"rolling": self.draw.choice([1, 3, 7, 7, 10])}
        return self.draw.choice([{"per": "week"}, {"per": "week"}, {"per": "period"}, rolling])

    def graded(self, *hours):
        sized = {"unit": self.draw.choice([0.5, 1, 8]), "plus": self.draw.choice([0, 2])}
        return {"hours": self.draw.choice(hours)} | self.maybe(0.5, **sized)

    def demand(self):
        where = {"shift": self.draw.choice([*self.duties * 3, "work", "nights"])}
        if self.data["slot"] and self.chance(0.6):
            where = {"slot": self.draw.choice(self.data["slot"])["name"]}
        if self.posts and self.chance(0.6):
            where["post"] = self.draw.choice(self.posts)
        elif self.chance(0.05):
            where = {"shift": "free"}
        by_weekday = {"need": self.draw.choices([0, 1, 2], k=7)}
        limits = by_weekday if self.chance(0.2) else self.limits(2)
        return where | limits | self.maybe(0.3, days=self.some_days()) | self.price()

    def request(self):
        key = self.draw.choice(["want", "avoid"])
        times = self.maybe(0.5 * (key == "want"), times=self.draw.randint(0, 4))
        days = self.maybe(0.7, days=self.some_days())
        slots = [slot["name"] for slot in self.data["slot"] if key == "avoid"] * 2
        return {key: self.some_shifts(*slots)} | times | days | self.price()

    def hours_rule(self):
        keys = self.window() | self.limits(8, 7.5) | {"unit": 0.5}
        if keys.get("rolling", 7) == 7:
            keys |= self.maybe(0.3, min=self.draw.choice(["contract", "contract-8"]))
            keys |= self.maybe(0.3, max=self.draw.choice(["contract", "contract+7.5"]))
        return keys

    def rule(self):
        draw, shifts = self.draw, self.maybe(0.3, shifts=self.some_shifts())
        of = self.some_shifts()
        runs = ["weekends"] if self.chance(0.3) else of
        measure = draw.choice(["nights", "weekends", "overtime", "hours", "work", "refusals", "N"])
        days = self.maybe(0.4, days=self.some_days())
        points = {word: draw.randint(-1, 3) for word in of} | self.maybe("work" in of, N=4)
        sequence = [self.some_shifts("any") for _ in range(draw.randint(1, 3))]
        kinds = {
            "hours": self.hours_rule(),
            "count": {"of": of, **self.window(), **self.limits(5)}
            | self.maybe(0.3, points=points)
            | self.maybe(0.3, days=self.some_days(-3)),
            "rest": self.graded(8, 11, 16, 24, 48) | self.maybe(0.3, after=of),
            "continuous work": self.graded(6, 8, 12, 16, 30),
            "weekly rest": {"hours": draw.choice([12, 24, 35, 48, 72])}
            | self.maybe(0.4, rolling=draw.choice([3, 7, 14])),
            "consecutive": {"of": runs} | self.limits(2 if runs == ["weekends"] else 4),
            "off after nights": draw.choice([{"days": draw.randint(1, 3)}, self.graded(16, 48)]),
            "forbidden": {"sequence": sequence} | self.maybe(0.3, days=self.some_days(-2)),
            "wanted": {"sequence": sequence, "min": draw.randint(1, 3)}
            | self.maybe(0.5, per="week"),
            "whole weekends": {},
            "weekends": {"max": draw.randint(0, 2)},
            "fair": {"of": measure, "unit": 0.5}
            | self.maybe(0.7, total=draw.randint(0, 12))
            | days,
            "skill mix": {"beside": self.team(), "nurses": self.team()}
            | shifts
            | days
            | self.maybe(0.4, share=draw.choice([0.5, "2/3", "100%"])),
            "apart": shifts | days,
            "leave": {"whole_day": self.chance(0.7)},
        }
        kind = draw.choice([*kinds])
        return {"type": kind} | self.price() | kinds[kind]
