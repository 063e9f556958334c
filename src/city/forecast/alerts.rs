//! A sample of the alerts to be expected. What matters of each is how old its attack is.

use super::traffic::Traffic;
use crate::city::threats::delay::draw;
use crate::kernel::random::stream;
use crate::recovery::{Builtin, NamedStrategy};
use crate::scenario::settings::{AttackKind, Settings};
use crate::scenario::workload::settings::FogKind;

const SAMPLE: usize = 512;

/// One recovery of the sample.
pub(super) struct Alert {
    pub kind: AttackKind,
    /// The seconds of log that were written since its attack.
    pub age: f64,
    /// How many of the run's recoveries it stands for.
    pub weight: f64,
}

pub(super) struct Alerts {
    pub sample: Vec<Alert>,
    /// The age of the oldest that is likely in one run.
    pub oldest: f64,
}

impl Alerts {
    pub(super) fn new(traffic: &Traffic<'_>) -> Self {
        let Settings { attacks, ids, .. } = traffic.settings;
        let end = traffic.seconds;
        let detections = (attacks.rate.0 * ids.detection.0 + ids.false_alarms.0) * end;

        // Queues that cannot keep up, at the investigators or on the victim, grow steadily.
        let (investigation, investigators_load) = ids.investigators.map_or((0.0, 0.0), |count| {
            let each = ids.investigation.mean().as_secs_f64();
            (each, detections / end * each / f64::from(count))
        });
        let load = traffic.mean_load(FogKind::PubFog);
        let lag = (investigators_load - 1.0).max(0.0) + (load - 1.0).max(0.0);
        let (period, mut rng) = (ids.period.as_secs_f64(), stream(1, "forecast"));
        let mut age = |time: f64, delay: Option<_>| {
            let delay = delay.unwrap_or_else(|| draw(ids.delay, &mut rng));
            let mut reported = time + delay.as_secs_f64() + investigation + lag * time;
            if period > 0.0 {
                reported = (reported / period).ceil() * period;
            }
            reported.min(end) - time
        };

        let kinds = attacks.kinds.iter().cycle();
        let random = (0..SAMPLE).zip(kinds).map(|(place, &kind)| Alert {
            kind,
            age: age(end * (place as f64 + 0.5) / SAMPLE as f64, None),
            weight: detections / SAMPLE as f64,
        });
        let mut sample = Vec::from_iter(random);
        let mut ages = Vec::from_iter(sample.iter().map(|alert| alert.age));
        ages.sort_by(f64::total_cmp);
        let oldest_of =
            |count: f64| ages[((SAMPLE as f64 * count / (count + 1.0)) as usize).min(SAMPLE - 1)];

        // Attacks that are reported together share one recovery, from the oldest of them.
        let is_global =
            traffic.settings.recovery.strategy == NamedStrategy::Builtin(Builtin::Rollback);
        let victims = traffic.nodes(FogKind::PubFog) + traffic.nodes(FogKind::UscFog);
        let listed = detections / end * period / if is_global { 1.0 } else { victims };
        let mut batch = (listed / -(-listed).exp_m1()).max(1.0);
        if is_global {
            // So do those that come during a rollback, which takes about as long as the work it redoes.
            let per_second = detections / (end + ids.delay.mean().as_secs_f64());
            for _ in 0..20 {
                batch = batch.max(per_second * oldest_of(batch) * load);
            }
        }
        let batch = batch.min(detections).max(1.0);
        for alert in &mut sample {
            alert.weight /= batch;
            if batch > 1.5 {
                alert.age = alert.age.max(oldest_of(batch));
            }
        }

        let step = attacks.scripted.len().div_ceil(SAMPLE).max(1);
        let mut oldest = if detections > 0.0 {
            oldest_of(detections)
        } else {
            0.0
        };
        for attack in attacks.scripted.iter().step_by(step) {
            let age = age(attack.at.as_secs_f64(), attack.ids_delay);
            let (kind, weight) = (AttackKind::Meter, step as f64);
            sample.push(Alert { kind, age, weight });
            oldest = oldest.max(age);
        }
        Self { sample, oldest }
    }
}
