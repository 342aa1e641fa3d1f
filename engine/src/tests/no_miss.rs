//! No misses and no false alarms, over random machines, tools and moves.
//!
//! Each scene puts an obstacle just inside or just outside what some part sweeps: a speck, as stock or as a fixture,
//! or a wall. The oracle then judges every part by sampling the true motion, with its own kinematics.
//! `PROVEOUT_SCENES` sets how many scenes run.

use nalgebra::{Isometry3, Point3, Unit};

use super::*;
use crate::solid::Form;

on_both_engines!(overlaps_are_found_and_gaps_are_not);

const BOUND_MM: f64 = 0.05;
/// Half the side of a speck. Stock of this size is three rays wide.
const SPECK_MM: f64 = 0.015;
const SAMPLES_PER_MOVE: usize = 300;
const PARTS: [Who; 4] = [Who::Tool(Part::Cutter), Who::Tool(Part::Shank), Who::Tool(Part::Holder), Who::Body(0)];

struct Trial {
    job: Job,
    length: f64,
    body: (Form, Frame),
    /// The axes at the start, and after each move. A move that holds the tip has it run straight.
    stops: Vec<(Axes, bool)>,
}

impl Trial {
    fn new(random: &mut Rng) -> Self {
        let names: Vec<_> = builtin_machine_names().collect();
        let mut machine =
            Machine::from_toml(builtin_machine_file(names[random.usize(0..names.len())]).unwrap()).unwrap();
        for axis in &mut machine.axes {
            axis.range = None;
            if axis.name.is_rotary() && random.bool() {
                (axis.direction, axis.point) = (
                    (axis.direction + random_vector(random, 0.4)).normalize(),
                    axis.point + random_vector(random, 20.0),
                );
            }
        }
        let shape = random_tool(random);
        let (length, mut job) = (shape.stickout + 40.0, Job::new(block([5000.0; 3], [5001.0; 3]), 0.5, &[shape]));
        let centre = Vec3::new(0.0, 0.0, 60.0) + random_vector(random, 10.0);
        let volume = match random.bool() {
            true => Volume::Box(Bounds::around([centre]).grown(&random_vector(random, 15.0).add_scalar(25.0))),
            false => Volume::Cylinder(CylinderShape {
                base: centre.into(),
                axis: random_direction(random).into(),
                diameter: 50.0,
                length: 30.0,
            }),
        };
        let body = volume.convex();
        job.scene.bodies.push(Body { link: machine.axes.len(), volume });
        job.scene.setup =
            Setup::new(machine.clone(), &Placement { origin: Some(Vec3::z() * 80.0), ..Placement::default() });

        let (mut mover, mut stops, mut axes) = (Mover::new(job.scene.setup.clone()), Vec::new(), Axes::default());
        mover.load(length, AxisName::Z).unwrap();
        machine.rotaries().for_each(|axis| axes[axis.name] = between(random, -60.0, 60.0));
        mover.carry(&random_vector(random, 40.0), 0.0, &axes, &Go::Rapid.order(0), &mut Vec::new()).unwrap();
        stops.push((*mover.axes(), false));
        for line in 1..=random.u32(1..=3) {
            let (mut to, holds_tip) = (*mover.axes(), random.bool());
            let turn = [0.0, 1.0, 12.0][random.usize(0..3)];
            machine.rotaries().for_each(|axis| to[axis.name] += between(random, -turn, turn));
            let travel = random_direction(random) * between(random, 0.5, 30.0);
            match holds_tip {
                true => mover.carry(&(mover.pose().tip + travel), 0.0, &to, &Go::Feed.order(line), &mut job).unwrap(),
                false => mover.drive(&to.with_main(&(to.main() + travel)), &Go::Feed.order(line), &mut job).unwrap(),
            }
            stops.push((*mover.axes(), holds_tip));
        }
        Self { job, length, body, stops }
    }

    /// The spindle in the job frame, from both chains as the machine file describes them.
    fn spindle_at(&self, axes: &Axes) -> Isometry3<f64> {
        let chain = |side: Side, sign: f64| -> Isometry3<f64> {
            let joints = self.job.scene.setup.machine().axes.iter().filter(|axis| axis.side == side);
            let joint = |axis: &Axis| match (axis.name.is_rotary(), sign * axes[axis.name]) {
                (true, degrees) => {
                    let turn = nalgebra::UnitQuaternion::from_axis_angle(
                        &Unit::new_normalize(axis.direction),
                        degrees.to_radians(),
                    );
                    Isometry3::rotation_wrt_point(turn, axis.point.into())
                }
                (false, travel) => Isometry3::from(axis.direction * travel),
            };
            joints.fold(Isometry3::identity(), |so_far, axis| so_far * joint(axis))
        };
        Isometry3::from(-self.job.scene.setup.job_zero_in_machine())
            * chain(Side::Table, -1.0).inverse()
            * chain(Side::Tool, 1.0)
    }

    /// `time` runs from 0 to 1 over all moves.
    fn spindle(&self, time: f64) -> Isometry3<f64> {
        let moves = self.stops.len() - 1;
        let index = ((time * moves as f64) as usize).min(moves - 1);
        let (share, (from, _), (to, holds_tip)) =
            (time * moves as f64 - index as f64, self.stops[index], self.stops[index + 1]);
        let (spindle, tip) = (self.spindle_at(&from.towards(&to, share)), Point3::new(0.0, 0.0, -self.length));
        match holds_tip {
            true => {
                Isometry3::from(
                    (self.spindle_at(&from) * tip).lerp(&(self.spindle_at(&to) * tip), share) - spindle * tip,
                ) * spindle
            }
            false => spindle,
        }
    }

    fn distance(&self, who: Who, time: f64, point: &Vec3) -> f64 {
        let own = self.spindle(time).inverse_transform_point(&(*point).into()).coords;
        match who {
            Who::Tool(part) => {
                oracle::distance_to_part(&self.job.scene.tools[0], part, &upright([0.0, 0.0, -self.length]), &own)
            }
            _ => oracle::distance(&self.body.0, &self.body.1.inverse().place(&own)),
        }
    }

    /// The least distance between two times, and when.
    fn swept(&self, who: Who, point: &Vec3, [start, end]: [f64; 2]) -> (f64, f64) {
        let (least, share) = oracle::least(SAMPLES_PER_MOVE * self.stops.len(), |share| {
            self.distance(who, start + (end - start) * share, point)
        });
        (least, start + (end - start) * share)
    }

    /// A point at about this distance from what a part sweeps.
    fn point_at(&self, who: Who, target: f64, random: &mut Rng) -> Vec3 {
        let (sections, outward) = (&self.job.scene.tools[0].sections, random_vector(random, 1.0).normalize());
        let height = sections.iter().rfind(|it| Who::Tool(it.part) == who).map_or(self.length + 60.0, |it| it.height);
        let mut point =
            (self.spindle(random.f64()) * Point3::new(0.0, 0.0, height - self.length)).coords + outward * 45.0;
        for _ in 0..4 {
            let (distance, time) = self.swept(who, &point, [0.0, 1.0]);
            let slope = Vec3::from_fn(|axis, _| self.distance(who, time, &(point + Vec3::ith(axis, 1e-4))) - distance);
            point += slope.try_normalize(1e-12).unwrap_or(outward) * (target - distance);
        }
        point
    }

    /// How far a part gets along a direction, as seen from very far along it.
    fn extent(&self, who: Who, direction: &Vec3) -> f64 {
        1e8 - self.swept(who, &(direction * 1e8), [0.0, 1.0]).0
    }
}

/// Whether a collision must be reported, must not be, or may go either way.
fn verdict(distance: f64, size: f64) -> Option<bool> {
    (distance <= -BOUND_MM || distance >= BOUND_MM + size).then_some(distance < 0.0)
}

fn overlaps_are_found_and_gaps_are_not(rig: &mut Rig) {
    let scenes: u64 = std::env::var("PROVEOUT_SCENES").map_or(300, |count| count.parse().unwrap());
    let mut close_calls = [0; 2];
    for seed in 0..scenes {
        let mut random = Rng::with_seed(seed);
        let mut trial = Trial::new(&mut random);
        let (aimed_at, size) = (PARTS[random.usize(0..4)], SPECK_MM * 3_f64.sqrt());
        let target = if random.bool() { -BOUND_MM - 1e-3 } else { BOUND_MM + size + 1e-3 };
        let (other, distances, verdicts);
        if seed % 3 == 0 {
            let normal = random_direction(&mut random);
            let extents = PARTS.map(|who| trial.extent(who, &normal));
            let face = extents.into_iter().fold(f64::MIN, f64::max) + target.min(BOUND_MM + 1e-3);
            let frame = Frame::along(&normal, normal * face);
            trial.job.scene.fixtures.push(match random.bool() {
                true => Volume::Cylinder(CylinderShape {
                    base: frame.origin.into(),
                    axis: normal.into(),
                    diameter: 2000.0,
                    length: 50.0,
                }),
                false => Volume::Mesh(mesh(
                    box_faces([-1e3, -1e3, 0.0], [1e3, 1e3, 50.0]).iter().map(|it| it.map(|it| frame.place(&it))),
                )),
            });
            (other, distances) = (Who::Fixture(0), extents.map(|extent| face - extent));
            verdicts = distances.map(|distance| verdict(distance, 0.0));
        } else {
            let point = trial.point_at(aimed_at, target, &mut random);
            let [min, max] = [-SPECK_MM, SPECK_MM].map(|by| point.add_scalar(by).into());
            let swept = PARTS.map(|who| trial.swept(who, &point, [0.0, 1.0]));
            distances = swept.map(|(distance, _)| distance);
            if seed % 3 == 1 {
                trial.job.scene.fixtures.push(if random.bool() {
                    block(min, max)
                } else {
                    Volume::Mesh(mesh(box_faces(min, max)))
                });
                (other, verdicts) = (Who::Fixture(0), distances.map(|distance| verdict(distance, size)));
            } else {
                (trial.job.blank, trial.job.resolution, other) = (block(min, max), 0.01, Who::Stock);
                verdicts = [0, 1, 2, 3].map(|part| against_stock(&trial, PARTS[part], &point, swept[part], size));
            }
        }
        let findings = rig.findings(&trial.job);
        for ((who, expected), distance) in PARTS.into_iter().zip(verdicts).zip(distances) {
            let Some(expected) = expected else { continue };
            let found = findings.iter().any(|(kind, _)| *kind == Kind::Collision([who, other]));
            assert_eq!(found, expected, "seed {seed}: {who:?} is {distance} from {other:?}");
            close_calls[usize::from(expected)] += u64::from(distance.abs() < 0.1);
        }
    }
    assert!(
        close_calls.iter().all(|&count| count > scenes / 5),
        "too few scenes were near the bounds: {close_calls:?}"
    );
}

/// A speck of stock counts only until the cutter takes it.
fn against_stock(trial: &Trial, who: Who, point: &Vec3, (distance, time): (f64, f64), size: f64) -> Option<bool> {
    let (cutter, margin) = (Who::Tool(Part::Cutter), size + 0.01);
    let (cut, cut_at) = trial.swept(cutter, point, [0.0, 1.0]);
    match verdict(distance, size) {
        _ if who == cutter => Some(false),
        Some(true) if trial.swept(cutter, point, [0.0, time]).0 > margin => Some(true),
        Some(false) => Some(false),
        _ => (cut < -margin && trial.swept(who, point, [0.0, cut_at]).0 > BOUND_MM + size).then_some(false),
    }
}
