"""The exact random partition into cliques, without listing them.

Each host holds tickets: exactly one for every clique that they could still host, and some blanks.
A ticket is drawn uniformly until one is not a blank, so the clique is uniform among those left.
Taking blanks away, at any time, changes only the speed.

At depth 0 a host has a ticket for every small enough subset of the unplaced in their circle. That
is quick to count and, where cliques are many, few are blanks. At depth d, the first d guests are
chosen one by one among those tied to all before them, and only the rest are any subset. That has
fewer blanks but takes longer to count, so a host goes one deeper once their blanks have wasted as
much work as the deeper count would take.
"""

from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from sweep_models.compiled import kernel, subkey
from sweep_models.rooms.bits import Words, lowest_bit, pop_first, popcount
from sweep_models.rooms.circles import Circles
from sweep_models.rooms.lottery import LARGEST, add_up, below, holder, set_tickets

NO_LIMIT = cast("int", np.int64(LARGEST))
"""Numba takes a plain integer for a type of its own, and would compile the draw again."""
STEPS_OF_A_DRAW = 8
"""What drawing a ticket takes. A step is the work of meeting two words."""


class _Host(NamedTuple):
    """The host whose ticket was drawn, and the space in which their guests are chosen."""

    rows: Words
    matrix: int
    """Where the ties within their circle start in `rows`."""
    width: int
    """Words in a row."""
    seats: int
    subsets: NDArray[np.int64]
    pools: Words
    """Pool n is those who may follow the first n `guests`."""
    guests: NDArray[np.int64]


@kernel
def draw_rooms(
    circles: Circles,
    room_size: int,
    present: NDArray[np.bool_],
    key: np.uint64,
    roommate: NDArray[np.int32],
    most_steps: int,
) -> bool:
    """Put those present into rooms. Returns false if it gave up after `most_steps`.

    A room is a ring: `roommate[person]` is the next in it, and one who is alone is their own.
    """
    starts, members, word_starts, place_starts, places, row_starts, rows, subsets = circles
    people = len(present)
    seats = min(room_size, subsets.shape[1]) - 1  # for guests
    free = np.zeros(word_starts[people], np.int64)  # the unplaced in each circle
    drum = np.zeros(2 * people, np.int64)
    depths = np.zeros(people, np.int64)
    patience = np.zeros(people, np.int64)  # steps that a host may still waste at their depth
    guests = np.zeros(len(subsets), np.int64)
    pools = np.zeros((seats + 1) * ((len(subsets) + 63) >> 6), np.int64)
    for host in range(people):
        if present[host]:
            size = 0
            for place in range(starts[host + 1] - starts[host]):
                here = int(present[members[starts[host] + place]])
                free[word_starts[host] + (place >> 6)] |= here << (place & 63)
                size += here
            drum[people + host], patience[host] = subsets[size, seats], size
    add_up(drum)

    draws, host, recount = 0, 0, False
    while drum[1] > 0 and most_steps > 0:
        draws += 2
        if recount:
            ticket, recount = LARGEST, False
        else:
            host, ticket = holder(drum, below(key, draws, drum[1]))
        width, matrix = word_starts[host + 1] - word_starts[host], row_starts[host]
        for index in range(width):
            pools[index] = free[word_starts[host] + index]
        drawn = _Host(rows, matrix, width, seats, subsets, pools, guests)
        chosen, more, counted, steps, deeper = _look_up(drawn, ticket, depths[host], most_steps)
        most_steps -= steps
        if chosen < 0:
            set_tickets(drum, host, counted)
            patience[host] = deeper
        elif more and not _pick(drawn, chosen, more, subkey(key, draws + 1)):
            patience[host] -= steps
            recount = patience[host] < 0
            depths[host] += recount
        else:
            previous = host
            for seat in range(chosen + more, -1, -1):
                person = members[starts[host] + guests[seat - 1]] if seat else host
                roommate[person], previous = previous, person
                set_tickets(drum, person, 0)
                for index in range(place_starts[person], place_starts[person + 1]):
                    free[places[index] >> 6] &= ~(1 << (places[index] & 63))
    return most_steps > 0


@kernel
def _look_up(
    host: _Host, ticket: int, depth: int, most_steps: int
) -> tuple[int, int, int, int, int]:
    """Go through a host's tickets, as they stand now, up to this one.

    Pool 0 is given. Returns:
    how many guests the ticket names, or −1 if the host no longer has so many tickets; how many
    more it takes from their pool; the tickets counted; the steps taken; and the steps that
    counting them one deeper would add.
    """
    rows, matrix, width, seats, subsets, pools, guests = host
    size = 0
    for index in range(width):
        size += popcount(pools[index])
    chosen, counted, steps, deeper = 0, 0, STEPS_OF_A_DRAW, 0
    while steps < most_steps:
        is_leaf = chosen == depth or chosen + 1 >= seats or size <= 1
        tickets = subsets[size, seats - chosen] if is_leaf else 1
        if ticket < counted + tickets:
            more = 0
            while ticket - counted >= subsets[size, more]:
                more += 1
            return chosen, more, counted, steps, deeper
        counted += tickets
        if is_leaf:
            deeper += size * width
            chosen -= 1
        guest = -1
        while chosen >= 0:
            guest = pop_first(pools, chosen * width, width)
            if guest >= 0:
                break
            chosen -= 1
        if chosen < 0:
            break
        guests[chosen] = guest
        size = 0
        for index in range(width):
            word = pools[chosen * width + index] & rows[matrix + guest * width + index]
            pools[(chosen + 1) * width + index] = word
            size += popcount(word)
        chosen += 1
        steps += width
    return -1, 0, counted, steps, deeper


@kernel
def _pick(host: _Host, chosen: int, more: int, key: np.uint64) -> bool:
    """Add guests from the pool at random. Returns whether they are all tied to each other."""
    rows, matrix, width, _, _, pools, guests = host
    end = chosen
    for index in range(width):
        word = pools[chosen * width + index]
        while word:
            guests[end] = 64 * index + lowest_bit(word)
            word &= word - 1
            end += 1
    for seat in range(chosen, chosen + more):
        other = seat + below(key, seat, end - seat)
        guest = guests[other]
        guests[other], guests[seat] = guests[seat], guest
        row = matrix + guest * width
        for earlier in range(chosen, seat):
            if not (rows[row + (guests[earlier] >> 6)] >> (guests[earlier] & 63)) & 1:
                return False
    return True
