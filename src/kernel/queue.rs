//! The event queue: a hierarchical timing wheel behind a short sorted list.
//!
//! Read a time as a number with 6-bit digits. An event waits in the wheel at the level of the
//! highest digit in which its time differs from the wheel's base, in the slot that this digit
//! names. So the first occupied slot of the lowest occupied level always holds the earliest events.
//! When they are needed, a crowded slot is dealt out over the levels below it, and a slot with few
//! events is sorted into the *front*, from which they are popped.
//!
//! The wheel thus refines itself to whatever density it meets and needs no bucket width. Every move
//! keeps the order of equal times, so ties need no sequence numbers.

use std::mem;
use std::ops::RangeInclusive;

use super::Time;

const DIGIT_BITS: u32 = 6;
const SLOTS: usize = 1 << DIGIT_BITS;
const LEVELS: usize = u64::BITS.div_ceil(DIGIT_BITS) as usize;
/// A slot with more events than this is dealt out instead of sorted.
const SORT_LIMIT: usize = 32;
/// A front that grows beyond this goes back into the wheel.
const FRONT_LIMIT: usize = 48;
/// Fewer events are not worth preparing for at once, and more would not stay in the cache.
const IMMINENT: RangeInclusive<usize> = 8..=512;
/// An emptied slot with room for more events than this gives its memory back.
const KEEP_LIMIT: usize = 1 << 16;

#[derive(Clone, Copy, Debug)]
struct Scheduled<E> {
    time: u64,
    event: E,
}

/// Pending events in time order. Simultaneous events leave in the order that they were scheduled.
///
/// ```
/// use fogmend::kernel::{EventQueue, Time};
///
/// let mut queue = EventQueue::new();
/// queue.schedule(Time::from_nanos(9), "later");
/// queue.schedule(Time::from_nanos(4), "first");
/// queue.schedule(Time::from_nanos(4), "second");
/// assert_eq!(queue.pop(), Some((Time::from_nanos(4), "first")));
/// assert_eq!(queue.pop(), Some((Time::from_nanos(4), "second")));
/// ```
#[derive(Clone, Debug)]
pub struct EventQueue<E> {
    now: u64,
    /// The next events, the earliest last. None of them is later than any in the wheel.
    front: Vec<Scheduled<E>>,
    /// New events before this time join the front; the others go into the wheel.
    front_ends: u128,
    wheel: Wheel<E>,
    /// See [`take_imminent`](Self::take_imminent).
    imminent: Vec<Scheduled<E>>,
}

impl<E: Copy> EventQueue<E> {
    /// An empty queue whose clock stands at zero.
    pub fn new() -> Self {
        Self {
            now: 0,
            front: Vec::new(),
            front_ends: u128::MAX,
            wheel: Wheel::new(),
            imminent: Vec::new(),
        }
    }

    /// The time of the event popped last.
    #[inline]
    pub fn now(&self) -> Time {
        Time::from_nanos(self.now)
    }

    /// Adds an event. A time in the past counts as now.
    #[inline(always)]
    pub fn schedule(&mut self, time: Time, event: E) {
        let time = time.as_nanos().max(self.now);
        let entry = Scheduled { time, event };
        if u128::from(time) >= self.front_ends {
            self.wheel.insert(entry);
        } else if self.front.len() < FRONT_LIMIT {
            insert_sorted(&mut self.front, entry);
        } else {
            self.spill();
            self.wheel.insert(entry);
        }
    }

    /// Takes the earliest event and moves the clock to it.
    #[inline]
    pub fn pop(&mut self) -> Option<(Time, E)> {
        if self.front.is_empty() {
            self.refill(u64::MAX);
        }
        let Scheduled { time, event } = self.front.pop()?;
        self.now = time;
        Some((self.now(), event))
    }

    /// Adds an event that is to come before those of its instant that it `overtakes`, which must be the last.
    pub(crate) fn schedule_ahead(&mut self, time: Time, event: E, overtakes: impl Fn(&E) -> bool) {
        let entry = Scheduled {
            time: time.as_nanos().max(self.now),
            event,
        };
        let overtakes = |other: &Scheduled<E>| other.time == entry.time && overtakes(&other.event);
        if let Some(place) = self.front.iter().rposition(overtakes) {
            return self.front.insert(place + 1, entry);
        }
        let (level, digit) = self.wheel.place_of(entry.time);
        let slot = &mut self.wheel.slots[level * SLOTS + digit];
        match slot.iter().position(overtakes) {
            Some(place) => slot.insert(place, entry),
            None => self.schedule(time, event),
        }
    }

    /// Takes the earliest event if it is due before `limit`, or at it and `goes_first`. Otherwise moves
    /// the clock to `limit`, for an event that the caller keeps elsewhere.
    #[inline(always)]
    pub(crate) fn pop_before(
        &mut self,
        limit: Time,
        goes_first: impl FnOnce(&E) -> bool,
    ) -> Option<(Time, E)> {
        let limit = limit.as_nanos();
        if self.front.is_empty() && self.front_ends <= limit.into() {
            self.refill(limit);
        }
        let is_due = |next: &mut Scheduled<E>| {
            next.time < limit || (next.time == limit && goes_first(&next.event))
        };
        let popped = self.front.pop_if(is_due);
        self.now = popped.map_or(limit, |next| next.time);
        debug_assert!(self.wheel.base <= self.now);
        popped.map(|next| (self.now(), next.event))
    }

    /// Copies of some events that [`pop_before`](Self::pop_before) will soon give, so that what they need can be drawn into the cache.
    #[inline]
    pub(crate) fn take_imminent(&mut self) -> Option<impl Iterator<Item = E>> {
        (!self.imminent.is_empty()).then(|| self.imminent.drain(..).map(|entry| entry.event))
    }

    /// Moves the whole front into the wheel.
    #[cold]
    fn spill(&mut self) {
        self.wheel.base = self.now;
        self.front_ends = self.now.into();
        while let Some(entry) = self.front.pop() {
            self.wheel.insert(entry);
        }
    }

    /// Fills the empty front with the earliest events of the wheel, if it has any. It opens no slot that
    /// begins after `limit`, as the wheel's base must not pass the clock.
    fn refill(&mut self, limit: u64) {
        while let Some((index, begins, ends)) = self.wheel.first_slot() {
            if begins > limit {
                self.front_ends = begins.into();
                return;
            }
            self.wheel.open(index, begins);
            let slot = &mut self.wheel.slots[index];
            if limit < u64::MAX && IMMINENT.contains(&slot.len()) {
                self.imminent.clone_from(slot);
            }
            if slot.len() <= SORT_LIMIT {
                sort_into(&mut self.front, slot, self.wheel.base, ends);
                slot.clear();
                self.front_ends = if self.wheel.levels == 0 {
                    u128::MAX
                } else {
                    ends
                };
                return;
            }
            let mut crowd = mem::take(slot);
            let time = crowd[0].time;
            let simultaneous = time <= limit && crowd.iter().all(|entry| entry.time == time);
            if simultaneous {
                self.front.extend(crowd.drain(..).rev());
                self.wheel.base = time;
                self.front_ends = time.into();
            } else {
                crowd.drain(..).for_each(|entry| self.wheel.insert(entry));
            }
            if crowd.capacity() <= KEEP_LIMIT {
                self.wheel.slots[index] = crowd;
            }
            if simultaneous {
                return;
            }
        }
    }
}

impl<E: Copy> Default for EventQueue<E> {
    fn default() -> Self {
        Self::new()
    }
}

/// Fills the empty front with the few entries of a slot that lasts from `base` until `ends`.
#[inline]
fn sort_into<E: Copy>(front: &mut Vec<Scheduled<E>>, slot: &[Scheduled<E>], base: u64, ends: u128) {
    let narrow = ends - u128::from(base) <= i32::MAX as u128 / SORT_LIMIT as u128;
    match slot.len() {
        3..=8 if narrow => sort_by_rank::<E, 8>(front, slot, base),
        9.. if narrow => sort_by_rank::<E, SORT_LIMIT>(front, slot, base),
        _ => slot.iter().for_each(|&entry| insert_sorted(front, entry)),
    }
}

/// Counts the entries that come after each one. That is more comparisons than a sort makes, but
/// they run as vector instructions, with no branch to mispredict.
#[inline]
fn sort_by_rank<E: Copy, const N: usize>(
    front: &mut Vec<Scheduled<E>>,
    slot: &[Scheduled<E>],
    base: u64,
) {
    let mut keys = [-1; N];
    for (place, (key, entry)) in keys.iter_mut().zip(slot).enumerate() {
        *key = ((entry.time - base) as usize * N + place) as i32;
    }
    front.extend_from_slice(slot);
    for (key, entry) in keys.iter().zip(slot) {
        let later: i32 = keys.iter().map(|other| i32::from(other > key)).sum();
        front[later as usize] = *entry;
    }
}

/// Puts `entry` where it will be popped after every entry that is not later.
#[inline(always)]
fn insert_sorted<E: Copy>(front: &mut Vec<Scheduled<E>>, entry: Scheduled<E>) {
    let mut place = front.len();
    front.push(entry);
    while place > 0 && front[place - 1].time <= entry.time {
        front[place] = front[place - 1];
        place -= 1;
    }
    front[place] = entry;
}

#[derive(Clone, Debug)]
struct Wheel<E> {
    /// No event in the wheel is earlier.
    base: u64,
    /// A bit for each level that has an occupied slot.
    levels: u32,
    /// For each level, a bit for each occupied slot.
    occupied: [u64; LEVELS],
    slots: Box<[Vec<Scheduled<E>>]>,
}

impl<E: Copy> Wheel<E> {
    fn new() -> Self {
        Self {
            base: 0,
            levels: 0,
            occupied: [0; LEVELS],
            slots: vec![Vec::new(); LEVELS * SLOTS].into(),
        }
    }

    #[inline(always)]
    fn insert(&mut self, entry: Scheduled<E>) {
        let (level, digit) = self.place_of(entry.time);
        self.levels |= 1 << level;
        self.occupied[level] |= 1 << digit;
        self.slots[level * SLOTS + digit].push(entry);
    }

    /// The level and the digit of a time's slot.
    #[inline(always)]
    fn place_of(&self, time: u64) -> (usize, usize) {
        let level = ((time ^ self.base) | 1).ilog2() / DIGIT_BITS;
        let digit = (time >> (level * DIGIT_BITS)) as usize % SLOTS;
        (level as usize, digit)
    }

    /// The index of the first occupied slot, and the times at which it begins and ends.
    #[inline]
    fn first_slot(&self) -> Option<(usize, u64, u128)> {
        let level = self.levels.trailing_zeros();
        let digit = self.occupied.get(level as usize)?.trailing_zeros();
        let index = level as usize * SLOTS + digit as usize;
        let width = 1u64 << (level * DIGIT_BITS);
        let begins = self.slots[index][0].time & !(width - 1);
        Some((index, begins, u128::from(begins) + u128::from(width)))
    }

    /// Moves the base to that slot, which the caller must then empty.
    #[inline]
    fn open(&mut self, index: usize, begins: u64) {
        let occupied = &mut self.occupied[index / SLOTS];
        *occupied &= *occupied - 1;
        self.levels &= !(u32::from(*occupied == 0) << (index / SLOTS));
        self.base = begins;
    }
}

#[cfg(test)]
mod tests {
    use std::cmp::Reverse;
    use std::collections::BinaryHeap;

    use rand::RngExt;

    use super::*;
    use crate::kernel::Span;
    use crate::kernel::random::stream;

    /// Phases of growth and shrinkage, with delays of every magnitude, bursts and the clock's end.
    #[test]
    fn agrees_with_a_heap_ordered_by_time_then_sequence() {
        for seed in 0..300 {
            let mut rng = stream(seed, "queue");
            let mut queue = EventQueue::new();
            let mut heap = BinaryHeap::new();
            let mut sequence = 10_000u32;
            for _ in 0..30 {
                let widest = rng.random_range(0..=if seed % 4 == 0 { 64 } else { 44 });
                let narrowest = rng.random_range(0..=widest);
                let pushes = rng.random_range(0.2..0.8);
                for _ in 0..rng.random_range(1..300) {
                    if rng.random_bool(pushes) {
                        let bits = rng.random_range(narrowest..=widest);
                        let delay = rng.random::<u64>().unbounded_shr(64 - bits);
                        let time = Time::from_nanos(queue.now.saturating_add(delay));
                        for _ in 0..if rng.random_bool(0.02) { 70 } else { 1 } {
                            queue.schedule(time, sequence);
                            heap.push(Reverse((time, sequence)));
                            sequence += 1_000;
                        }
                    } else if rng.random_bool(0.1) {
                        let pending = heap.iter().nth(rng.random_range(0..100));
                        if let Some(&Reverse((time, overtaken))) = pending {
                            queue.schedule_ahead(time, overtaken - 1, |&other| other >= overtaken);
                            heap.push(Reverse((time, overtaken - 1)));
                        }
                    } else if rng.random_bool(0.3) {
                        let delay = rng.random::<u64>().unbounded_shr(64 - narrowest);
                        let limit = match heap.peek().filter(|_| rng.random()) {
                            Some(next) => {
                                Time::from_nanos(next.0.0.as_nanos().saturating_sub(delay))
                                    .max(queue.now())
                            }
                            None => queue.now() + Span::from_nanos(delay),
                        };
                        let ties = rng.random_range(0..=sequence);
                        let is_due = heap.peek().is_some_and(|next| next.0 < (limit, ties));
                        let expected = is_due.then(|| heap.pop().unwrap().0);
                        assert_eq!(queue.pop_before(limit, |&next| next < ties), expected);
                        assert_eq!(queue.now(), expected.map_or(limit, |(time, _)| time));
                    } else {
                        assert_eq!(queue.pop(), heap.pop().map(|e| e.0), "seed {seed}");
                    }
                }
            }
            while let Some(Reverse(expected)) = heap.pop() {
                assert_eq!(queue.pop(), Some(expected), "seed {seed}");
            }
            assert_eq!(queue.pop(), None);
        }
    }

    #[test]
    fn a_crowd_just_after_a_limit_keeps_its_place() {
        let (mut queue, at) = (EventQueue::new(), Time::from_nanos);
        (1..50).for_each(|number| queue.schedule(at(6_000), number));
        assert_eq!(queue.pop_before(at(5_000), |_| true), None);
        queue.schedule(at(6_001), 51);
        queue.schedule(at(6_000), 50);
        queue.schedule(at(5_500), 0);
        let popped = std::iter::from_fn(|| queue.pop()).map(|(_, number)| number);
        assert_eq!(Vec::from_iter(popped), Vec::from_iter(0..=51));
    }

    #[test]
    fn an_event_in_the_past_comes_after_those_due_now() {
        let mut queue = EventQueue::new();
        let now = Time::from_nanos(10);
        queue.schedule(now, 'a');
        queue.schedule(now, 'b');
        queue.pop();
        queue.schedule(Time::from_nanos(3), 'c');
        assert_eq!(
            [queue.pop(), queue.pop()],
            [Some((now, 'b')), Some((now, 'c'))]
        );
    }
}
