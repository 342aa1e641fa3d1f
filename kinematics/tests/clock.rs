//! The clock against closed forms, and against the limits of the axes.

use fastrand::Rng;
use proveout_kinematics::*;

const LIMITS: [[f64; 3]; 3] = [[400.0, 3000.0, 40_000.0], [300.0, 2000.0, 30_000.0], [200.0, 1000.0, 50_000.0]];

/// X, Y and Z, each with the keys that `axis` gives for its number.
fn machine(top: &str, axis: impl Fn(usize) -> String) -> Machine {
    let axes = (0..3).map(|index| {
        let (name, direction) = (["X", "Y", "Z"][index], Vec3::ith(index, 1.0));
        format!("[[axis]]\nname = '{name}'\nside = 'tool'\ndirection = {:?}\n{}\n", direction.as_slice(), axis(index))
    });
    Machine::from_toml(&format!("table = [0, 0, 0]\n{top}\n{}", axes.collect::<String>())).unwrap()
}

fn equal(top: &str, axis: &str) -> Machine {
    machine(top, |_| axis.into())
}

fn unequal(has_jerk: bool) -> Machine {
    machine("path_tolerance = 0.02", |index| {
        let [speed, accel, jerk] = LIMITS[index];
        format!(
            "max_speed = {}\naccel = {accel}\n{}",
            speed * 60.0,
            if has_jerk { format!("jerk = {jerk}") } else { String::new() }
        )
    })
}

/// Each point with its feed in mm/s; 0 is a rapid.
fn lapses(machine: &Machine, points: &[(Vec3, f64)], rpm: Option<f64>) -> Vec<Lapse> {
    let (mut mover, mut events) = (Mover::new(Setup::new(machine.clone(), &Placement::default())), Vec::new());
    for &(to, speed) in points {
        let seconds = (to - mover.axes().main()).norm() / speed;
        let pace = if speed > 0.0 { Pace::Feed(Feed { mm_per_min: speed * 60.0, seconds }) } else { Pace::Rapid };
        let order = Order { spindle_rpm: rpm, ..Order::plain(Source::default(), pace) };
        mover.drive(&Axes::default().with_main(&to), &order, &mut events).unwrap();
    }
    let mut clock = Clock::new(machine, Knobs::default(), Vec::new());
    events.iter().for_each(|event| clock.add(event));
    clock.finish();
    clock.ledger
}

fn seconds(machine: &Machine, points: &[(Vec3, f64)]) -> f64 {
    lapses(machine, points, None).iter().map(|lapse| lapse.seconds).sum()
}

fn x(mm: f64, speed: f64) -> (Vec3, f64) {
    (Vec3::x() * mm, speed)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found}, not {expected}");
}

#[test]
fn one_move_takes_the_least_time() {
    for (axis, length, expected) in [
        ("", 200.0, 2.0),
        ("max_speed = 3000", 200.0, 4.0),
        ("accel = 500", 200.0, 2.2),
        ("accel = 500", 5.0, 0.2),
        ("accel = 500\njerk = 10000", 200.0, 2.25),
        ("jerk = 10000", 200.0, 2.2),
        ("accel = 3000\njerk = 10000", 2.5, 0.2),
        // To a peak of 50 mm/s: each ramp takes 0.15 s.
        ("accel = 500\njerk = 10000", 7.5, 0.3),
    ] {
        assert_near(seconds(&equal("", axis), &[x(length, 100.0)]), expected, 1e-5);
    }
}

#[test]
fn the_machines_other_figures_count() {
    let steps: Vec<_> = (1..=1000).map(|step| x(f64::from(step) * 0.1, 100.0)).collect();
    assert_near(seconds(&equal("max_feed = 3000", ""), &steps), 2.0, 1e-5);
    assert_near(seconds(&equal("block_seconds = 0.004", ""), &steps), 4.0, 1e-5);
    assert_near(seconds(&equal("path_accel = 500", "accel = 2000"), &steps), 1.2, 1e-5);
    // It can stop from 50 mm/s in the 2.5 mm that it sees.
    assert_near(seconds(&equal("look_ahead_blocks = 24", "accel = 500"), &steps), 2.1, 0.01);
    let (rapids, axis) = ([x(200.0, 0.0), x(400.0, 0.0)], "max_speed = 6000\naccel = 9\nrapid_accel = 500");
    assert_near(seconds(&equal("", axis), &rapids), 4.2, 1e-5);
    assert_near(seconds(&equal("rapid_stop_seconds = 0.1", axis), &rapids), 4.6, 1e-5);
}

#[test]
fn a_corner_is_as_fast_as_its_tolerance_allows() {
    let corner = [x(100.0, 100.0), (Vec3::new(100.0, 100.0, 0.0), 100.0)];
    assert_near(seconds(&equal("", "accel = 1000"), &corner), 2.2, 1e-5);
    let speed = (0.866 * 1000.0 * 0.5 / (2_f64.sqrt() - 1.0)).sqrt();
    assert_near(
        seconds(&equal("path_tolerance = 0.5", "accel = 1000"), &corner),
        2.1 + (100.0 - speed).powi(2) / 1e5,
        1e-5,
    );
}

#[test]
fn the_spindle_is_waited_for_unless_a_rapid_hides_it() {
    let path = [x(100.0, 0.0), (Vec3::new(100.0, 0.0, -100.0), 0.0)];
    let waits = "spindle_start_seconds = [[0, 1], [8000, 5]]\nspindle_stop_seconds = 0.5";
    for (overlaps, expected) in [(false, 5.5), (true, 4.5)] {
        let machine = equal(&format!("{waits}\nspindle_overlaps = {overlaps}"), "max_speed = 6000");
        assert_near(lapses(&machine, &path, Some(4000.0)).iter().map(|it| it.seconds).sum(), expected, 1e-5);
    }
}

fn vector(random: &mut Rng) -> Vec3 {
    Vec3::from_fn(|_, _| random.f64() * 2.0 - 1.0)
}

#[test]
fn splitting_a_straight_move_leaves_its_time_alone() {
    for seed in 0..300 {
        let (mut random, mut at) = (Rng::with_seed(seed), Vec3::zeros());
        let (mut whole, mut split) = (Vec::new(), Vec::new());
        for _ in 0..random.u8(1..12) {
            let (travel, speed) =
                (vector(&mut random) * 60.0_f64.powf(random.f64()), [0.0, 20.0, 150.0][random.usize(..3)]);
            let mut shares: Vec<f64> = (0..random.u8(..40)).map(|_| f64::from(random.u16(1..1000)) / 1000.0).collect();
            shares.sort_by(f64::total_cmp);
            split.extend(shares.into_iter().chain([1.0]).map(|share| (at + travel * share, speed)));
            at += travel;
            whole.push((at, speed));
        }
        let machine = unequal(seed % 2 == 0);
        assert_near(seconds(&machine, &split), seconds(&machine, &whole), 1e-6);
    }
}

/// The most of each axis's speed, acceleration and jerk, as shares of its limits. By the mean value theorem, a divided
/// difference of the places over the planned times is a value that the motion really has.
fn most_used(machine: &Machine, points: &[(Vec3, f64)]) -> [f64; 3] {
    let mut times = vec![0.0];
    lapses(machine, points, None).iter().for_each(|lapse| times.push(times[times.len() - 1] + lapse.seconds));
    let mut values: Vec<Vec3> = [Vec3::zeros()].into_iter().chain(points.iter().map(|point| point.0)).collect();
    assert!(times.len() == values.len() && times.is_sorted_by(|a, b| a < b));
    [1, 2, 3].map(|order| {
        let difference =
            |index: usize| (values[index + 1] - values[index]) * order as f64 / (times[index + order] - times[index]);
        values = (0..values.len() - 1).map(difference).collect();
        let limits = Vec3::from(LIMITS.map(|axis| axis[order - 1]));
        values.iter().map(|value| value.component_div(&limits).amax()).fold(0.0, f64::max)
    })
}

#[test]
fn no_axis_breaks_a_limit_on_a_line_of_changing_feeds() {
    let mut fullest = [0.0_f64; 3];
    for seed in 0..200 {
        let (mut random, mut points, mut at) = (Rng::with_seed(seed), Vec::new(), 0.0);
        let direction = vector(&mut random).normalize();
        for _ in 0..random.u8(1..20) {
            let (speed, step) = (600_f64.powf(random.f64()) + 2.0, random.f64() * 2.0 - 0.3);
            for _ in 0..random.u8(4..60) {
                at += step.abs().max(0.05).copysign(step);
                points.push((direction * at, speed));
            }
        }
        let used = most_used(&unequal(true), &points);
        assert!(used.iter().all(|&share| share < 1.002), "seed {seed}: {used:?}");
        fullest = [0, 1, 2].map(|order| fullest[order].max(used[order]));
    }
    assert!(fullest.iter().all(|&share| share > 0.98), "{fullest:?}");
}

#[test]
fn no_axis_breaks_a_limit_on_a_curve() {
    let mut fullest = 0.0_f64;
    for seed in 0..200 {
        let mut random = Rng::with_seed(seed);
        let [sizes, rates] = [40.0, 2.0].map(|scale| vector(&mut random) * scale);
        let at = |step: i32| sizes.component_mul(&rates.map(|rate| (rate * f64::from(step) * 0.01).sin()));
        let points: Vec<_> = (1..800).map(|step| (at(step), 500.0)).collect();
        let [speed, accel, _] = most_used(&unequal(seed % 2 == 0), &points);
        assert!(speed < 1.001 && accel < 1.01, "seed {seed}: {speed}, {accel}");
        fullest = fullest.max(accel);
    }
    assert!(fullest > 0.98);
}
