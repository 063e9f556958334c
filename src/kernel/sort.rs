//! Sorting many things by their times at once, which is several times faster than queueing each.

use super::Time;

/// A longer run is dealt out into buckets before its neighbours are compared.
const LONGEST_RUN: usize = 24;

/// Fills `sorted` with `unsorted`, in the order of time. Ties keep their order.
///
/// There are about as many buckets as things, so evenly spread times leave little to compare.
pub(crate) fn sort_by_time<T: Copy>(
    unsorted: &[T],
    sorted: &mut Vec<T>,
    time: impl Fn(&T) -> Time,
) {
    sorted.truncate(unsorted.len());
    sorted.extend_from_slice(&unsorted[sorted.len()..]);
    let sorted = sorted.as_mut_slice();
    let nanos = |thing: &T| time(thing).as_nanos();
    deal_out(unsorted, sorted, &nanos);
    for place in 1..sorted.len() {
        if nanos(&sorted[place]) < nanos(&sorted[place - 1]) {
            let (thing, mut place) = (sorted[place], place);
            while place > 0 && nanos(&thing) < nanos(&sorted[place - 1]) {
                sorted[place] = sorted[place - 1];
                place -= 1;
            }
            sorted[place] = thing;
        }
    }
}

/// Leaves each thing less than [`LONGEST_RUN`] places from where it belongs.
fn deal_out<T: Copy>(unsorted: &[T], dealt: &mut [T], nanos: &impl Fn(&T) -> u64) {
    let widen = |(first, last): (u64, u64), time: u64| (first.min(time), last.max(time));
    let (first, last) = unsorted.iter().map(nanos).fold((u64::MAX, 0), widen);
    if unsorted.len() <= LONGEST_RUN || first == last {
        return dealt.copy_from_slice(unsorted);
    }
    let shift = (last - first)
        .ilog2()
        .saturating_sub(unsorted.len().ilog2());
    let bucket = |time: u64| ((time - first) >> shift) as usize;

    // For each bucket: first its size, then its next free place, and so at last its end.
    let mut buckets = vec![0; bucket(last) + 1];
    for thing in unsorted {
        buckets[bucket(nanos(thing))] += 1;
    }
    let (mut start, mut crowded) = (0, Vec::new());
    for bucket in &mut buckets {
        let places = start..start + *bucket;
        (*bucket, start) = (places.start, places.end);
        if places.len() > LONGEST_RUN {
            crowded.push(places);
        }
    }
    for thing in unsorted {
        let place = &mut buckets[bucket(nanos(thing))];
        dealt[*place] = *thing;
        *place += 1;
    }
    for places in crowded {
        let crowd = dealt[places.clone()].to_vec();
        deal_out(&crowd, &mut dealt[places], nanos);
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::kernel::random::stream;

    #[test]
    fn agrees_with_a_stable_sort_on_even_and_clumped_times() {
        let (mut rng, mut sorted) = (stream(1, "sort"), Vec::new());
        for _ in 0..300 {
            let (widest, clumped) = (rng.random_range(0..=64), rng.random());
            let mut things = Vec::new();
            for number in 0..rng.random_range(0..600) {
                let bits = rng.random_range(if clumped { 0 } else { widest }..=widest);
                let nanos = rng.random::<u64>().unbounded_shr(64 - bits);
                things.push((Time::from_nanos(nanos), number));
            }
            sort_by_time(&things, &mut sorted, |thing| thing.0);
            things.sort();
            assert_eq!(sorted, things);
        }
    }
}
