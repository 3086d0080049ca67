"""All of the outbreak's rules on a generated town, person by person with fresh draws each day.

It shares no code with the model. `p` maps parameters to values, with whole days and daily amounts,
gamma-distributed stages, random priorities, and parts for each layer.
"""

from collections import Counter, defaultdict

import numpy as np

S, E, I, H, R, D = range(6)  # noqa: E741


def run(network, p, rng):
    n, names = network.people, list(network.layers)
    layers = [one.adjacency.toarray() / network.weights.mean() for one in network.layers.values()]
    luck = [np.triu(rng.random((n, n))) for _ in names]
    luck = [one + one.T for one in luck]
    traceable = np.max(
        [(w > 0) * p["tracing_share"][k] for k, w in zip(names, layers, strict=True)], axis=0
    )
    unit, frailty = (network.attributes[p[k]] for k in ("closure_by", "susceptibility"))
    adheres = rng.random(n) < p["isolation_adherence"]
    takes_part = rng.random(n) < p["test_participation"]
    willing = rng.random(n) >= p["vaccine_refusal"]
    dose_order, test_order = rng.permutation(n), rng.permutation(n)

    def gamma(mean, sd):
        return max(1, round(rng.gamma((mean / sd) ** 2, sd**2 / mean)))

    stage = np.where(rng.random(n) < p["initial_immune"], R, S)
    ends, onset, release, tested, reported = np.full((5, n), -np.inf)
    isolated, sure, closed, asks, told = np.zeros((5, n))
    dosed, strength, severity = np.full(n, np.inf), np.zeros(n), np.ones(n)
    ever, detected, fatal, caught = np.zeros((4, n), bool)
    results, calls, clusters = defaultdict(list), defaultdict(list), defaultdict(list)
    total, given, admitted = Counter(), Counter(), []

    def infect(person, day):
        stage[person], ever[person], caught[person] = E, True, False
        ends[person] = day + gamma(p["latent_days"], p["latent_sd"])
        protected = day >= dosed[person] + p["vaccine_delay"]
        severity[person] = 1 - p["vaccine_efficacy_severe"] * protected
        total["attack_rate"] += 1

    def isolate(person, day):
        if adheres[person] and stage[person] != D:
            isolated[person], told[person] = day + p["isolation_days"], day
            release[person] = day + p["release_after"] if sure[person] <= day else -np.inf

    def notify(person, day):
        is_new, reported[person] = day - reported[person] >= 7, day
        if is_new and not np.isnan(unit[person]) and closed[person] <= day:
            cases = clusters[unit[person]]
            cases[:] = [*cases, day] if cases and day - cases[-1] < 7 else [day]
            if len(cases) == p["closure_cases"]:
                closed[unit == unit[person]] = day + p["closure_days"]
                cases.clear()

    for person in rng.choice(n, p["initial_infected"], replace=False):
        infect(person, -1)
    for day in range(int(p["days"])):
        in_hospital = (stage == H).sum()
        for person in admitted:
            notify(person, day)
        colds = (rng.random(n) < p["other_illness_rate"]) & (stage != H) & (stage != D)
        bouts = [(one, ends[one] + 1) for one in np.flatnonzero((onset == day) & ~caught)]
        for person, until in bouts + [
            (x, day + p["other_illness_days"]) for x in colds.nonzero()[0]
        ]:
            if rng.random() < p["test_seeking"]:
                asks[person] = max(asks[person], until)
            if rng.random() < p["symptom_isolation"]:
                isolate(person, day)

        for person, positive, taken in results.pop(day, []):
            if positive:
                detected[person], sure[person] = True, day + p["isolation_days"]
                notify(person, day)
                isolate(person, day)
                calls[day + p["tracing_delay"]].append(person)
            elif told[person] <= taken and sure[person] <= day:
                isolated[person] = min(isolated[person], day)
        for person in calls.pop(day, []):
            found = latest = np.arange(n) == person
            for _ in range(p["tracing_depth"]):
                reached = (rng.random((latest.sum(), n)) < traceable[latest]).any(axis=0)
                latest = reached & ~found & (stage != D)
                found = found | latest
            for contact in set(np.flatnonzero(found)) - {person}:
                total["traced"] += 1
                isolate(contact, day)

        left = p["vaccine_coverage"] * n - np.isfinite(dosed).sum()
        for _ in range(round(min(p["vaccine_rate"] * n, left))):
            free = willing & ~detected & np.isinf(dosed) & (stage != D)
            shares = {g: x for g, x in p["vaccine_shares"].items() if free[network.groups[g]].any()}
            if shares:
                group = min(sorted(shares), key=lambda g: (given[g] + 0.5) / shares[g])
                free, given[group] = free & network.groups[group], given[group] + 1
            dosed[dose_order[free[dose_order]][:1]] = day

        ready = (stage != D) & (day - tested >= p["test_delay"])
        hopes = np.isfinite(release) & (release <= day) & (isolated > day)
        due = takes_part & (stage != D) & (isolated <= day) & (day - tested >= p["test_interval"])
        wants = (ready & (asks > day), ready & hopes, due)
        queue = dict.fromkeys(np.concatenate([test_order[who[test_order]] for who in wants]))
        for person in list(queue)[: round(p["test_coverage"] * n)]:
            is_ill = stage[person] == I
            positive = rng.random() < (
                p["test_sensitivity"] if is_ill else 1 - p["test_specificity"]
            )
            tested[person], asks[person] = day, 0  # Nobody asks again.
            caught[person] |= positive and is_ill
            total.update(tests=1, false_positives=int(positive and not is_ill))
            if positive or hopes[person]:
                results[day + p["test_delay"]].append((person, positive, day))
            if hopes[person]:
                release[person] = -np.inf
        total.update(isolated_days=(isolated > day).sum(), closed_days=(closed > day).sum())

        confined = 0 <= day - p["confinement_start"] < p["confinement_duration"]
        senders = np.flatnonzero((stage == I) & (isolated <= day))
        leak = 1 - p["vaccine_efficacy"] * (day >= dosed + p["vaccine_delay"])
        leak, escape = leak * (isolated <= day) * (stage == S), np.ones(n)
        shut = (closed > day)[senders, None] | (closed > day)
        for name, weights, draws in zip(names, layers, luck, strict=True):
            daily = (1 - (1 - p["beta"]) ** (weights[senders] * p["layer_weight"][name])) * frailty
            daily = 1 - (1 - np.minimum(daily, 1)) ** strength[senders, None]
            cut = np.maximum(confined * p["confinement_cut"][name], shut * (name != "home"))
            daily *= (draws[senders] >= cut) * (day % 7 < p["days_a_week"][name])
            escape *= (1 - daily * leak * (1 - confined * p["precautions"][name])).prod(axis=0)
        for person in np.flatnonzero(rng.random(n) > escape):
            infect(person, day)
        for person in rng.integers(n, size=rng.poisson(p["import_rate"])):
            if stage[person] == S and rng.random() < min(frailty[person], 1) * leak[person]:
                total["imported"] += 1
                infect(person, day)

        stage[(stage == R) & (rng.random(n) < 1 / p["immunity_days"])] = S
        admitted = []
        for person in np.flatnonzero(ends == day):
            if stage[person] == E:
                period = gamma(p["infectious_days"], p["infectious_sd"])
                stage[person], ends[person] = I, day + period
                strength[person] = rng.gamma(p["dispersion"], 1 / p["dispersion"])
                if rng.random() < p["asymptomatic_share"]:
                    strength[person] *= p["asymptomatic_infectiousness"]
                else:
                    onset[person] = day + 1 + min(p["presymptomatic_days"], period - 1)
            elif stage[person] == H:
                stage[person] = D if fatal[person] else R
            elif rng.random() < p["hospital_probability"] * severity[person]:
                stage[person], ends[person] = H, day + gamma(p["hospital_days"], p["hospital_sd"])
                risk = p["death_probability"] / p["hospital_probability"]
                is_full = in_hospital >= p["hospital_beds"] * n
                fatal[person] = rng.random() < risk * (p["overflow_risk"] if is_full else 1)
                admitted.append(person)
            else:
                stage[person] = R
        total["admissions"] += len(admitted)

    total.update(infection_load=ever.sum(), deaths=(stage == D).sum(), detected=detected.sum())
    total.update(doses=np.isfinite(dosed).sum(), final_infected=np.isin(stage, (E, I, H)).sum())
    found = {name: count / n for name, count in total.items()}
    for group, members in network.groups.items():
        found[f"infection_load_{group}"] = ever[members].mean()
        found[f"deaths_{group}"] = (stage == D)[members].mean()
        found[f"doses_{group}"] = np.isfinite(dosed)[members].mean()
    return found
