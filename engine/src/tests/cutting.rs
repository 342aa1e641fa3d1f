//! What is cut, against known answers.

use std::f64::consts::PI;

use super::*;
use crate::stock::grid::across;
use crate::stock::tile::{BLANK_FACE, rays};

on_both_engines!(
    straight_sweeps_are_exact,
    upright_bull_noses_are_exact_on_every_slope,
    turning_sweeps_keep_to_their_tolerance,
    jagged_paths_are_exact_and_each_end_names_its_step,
    plunges_remove_each_shapes_volume,
    slots_off_the_grid_remove_their_volume,
    a_slot_cutter_undercuts,
    cutting_twice_or_in_pieces_changes_nothing,
    a_ray_holds_any_number_of_spans,
    tools_may_alternate_and_point_sideways,
);

/// Holds some rays against the distance to the swept cutter: their ends lie on it, and between them is what should be.
fn assert_matches(stock: &Stock, random: &mut Rng, tolerance: f64, swept: impl Fn(&Vec3) -> f64, what: &str) {
    let mut cut_ends = 0;
    for (id, ray, spans) in spans(stock).filter(|_| random.u8(0..8) == 0).collect::<Vec<_>>() {
        if (0..2).any(|side| id.first[side] + ray[side] >= stock.grid.counts[across(id.along)[side]]) {
            continue;
        }
        let (low, high) = (stock.bounds.min[id.along] as f32, stock.bounds.max[id.along] as f32);
        let distance = |at: f32| swept(&stock.grid.in_job(&stock.grid.point(id, ray, at)));
        for &end in spans.iter().flatten().filter(|&&end| end > low + 1e-4 && end < high - 1e-4) {
            assert!(distance(end).abs() < tolerance, "{what}: an end is {} off", distance(end));
            cut_ends += 1;
        }
        for at in [(); 6].map(|()| low + random.f32() * (high - low)) {
            let solid = spans.iter().any(|span| (span[0]..span[1]).contains(&at));
            assert!(
                if solid { distance(at) > -tolerance } else { distance(at) < tolerance },
                "{what}: {solid} at {}",
                distance(at)
            );
        }
    }
    assert!(cut_ends > 0, "{what}: nothing was cut");
}

fn random_move(seed: u64, turn: f64) -> (Job, [Pose; 2], Rng) {
    let mut random = Rng::with_seed(seed);
    let mut job = Job::new(block([-12.0; 3], [12.0; 3]), 0.75, &[random_tool(&mut random)]);
    let from = Pose { tip: random_vector(&mut random, 3.0), axis: random_direction(&mut random) };
    let travel = match random.u8(0..6) {
        0 => from.axis,
        1 => from.axis.cross(&random_direction(&mut random)),
        _ => random_direction(&mut random),
    } * [0.001, 0.3, 8.0, 8.0, -8.0, 60.0][random.usize(0..6)];
    let axis = if turn == 0.0 { from.axis } else { (from.axis + random_vector(&mut random, turn)).normalize() };
    let to = Pose { tip: from.tip + travel, axis };
    (job.pose, job.scene.cut_only) = (from, true);
    job.turn(Go::Feed, to);
    (job, [from, to], random)
}

fn upright_bull_nose_move(seed: u64) -> (Job, [Pose; 2], Rng) {
    let mut random = Rng::with_seed(seed);
    let [diameter, corner] = [[6.0, 1.0], [12.0, 0.2], [12.0, 5.9], [40.0, 6.0]][random.usize(0..4)];
    let mut job = Job::new(block([-12.0; 3], [12.0; 3]), 0.6, &[mill(diameter, corner)]);
    let (along, heading) = (random.usize(0..3), [0.0, PI / 2.0, random.f64() * 7.0][random.usize(0..3)]);
    let slope = [0.0, 1e-4, 0.01, 0.2, 1.0, 1.56, PI / 2.0][random.usize(0..7)] * [-1.0, 1.0][random.usize(0..2)];
    let [u, v] = across(along).map(|axis| Vec3::ith(axis, slope.cos()));
    let direction = u * heading.cos() + v * heading.sin() + Vec3::ith(along, slope.sin());
    let travel = direction * [0.001, 0.3, 2.0, 16.0][random.usize(0..4)];
    let axis = Vec3::ith(along, [-1.0, 1.0][random.usize(0..2)]);
    let from = Pose { tip: random_vector(&mut random, 2.0) - travel / 2.0, axis };
    let to = Pose { tip: from.tip + travel, axis };
    (job.pose, job.scene.cut_only) = (from, true);
    job.turn(Go::Feed, to);
    (job, [from, to], random)
}

fn assert_moves_match(
    rig: &mut Rig,
    seeds: std::ops::Range<u64>,
    make: impl Fn(u64) -> (Job, [Pose; 2], Rng),
    tolerance: f64,
) {
    for seed in seeds {
        let (job, [from, to], mut random) = make(seed);
        let tool = &job.scene.tools[0];
        let swept = |point: &Vec3| {
            let each = tool.sections.iter().filter(|it| it.part == Part::Cutter).map(|section| {
                let alone = Tool { sections: vec![*section], ..tool.clone() };
                let samples = if from.axis == to.axis { 2 } else { 12 };
                oracle::least(samples, |share| {
                    oracle::distance_to_part(&alone, Part::Cutter, &from.towards(&to, share), point)
                })
                .0
            });
            each.fold(f64::MAX, f64::min)
        };
        assert_matches(&rig.run(&job).0, &mut random, tolerance, swept, &format!("seed {seed}"));
    }
}

fn straight_sweeps_are_exact(rig: &mut Rig) {
    assert_moves_match(rig, 0..300, |seed| random_move(seed, 0.0), 0.001);
}

fn upright_bull_noses_are_exact_on_every_slope(rig: &mut Rig) {
    assert_moves_match(rig, 0..200, upright_bull_nose_move, 0.001);
}

fn turning_sweeps_keep_to_their_tolerance(rig: &mut Rig) {
    assert_moves_match(rig, 1000..1025, |seed| random_move(seed, 0.3), crate::sweeper::TURNING_TOLERANCE_MM + 0.001);
}

/// Short steps are bundled, and the dents of a jagged path leave material between them on rays that graze it.
fn jagged_paths_are_exact_and_each_end_names_its_step(rig: &mut Rig) {
    for seed in 0..8 {
        let mut random = Rng::with_seed(seed);
        let mut job = Job::new(block([-5.0; 3], [5.0; 3]), 0.2, &[mill(6.0, [0.0, 3.0][seed as usize % 2])]);
        let heading = Vec3::new(1.0, [0.0, 0.7][seed as usize / 2 % 2], between(&mut random, -0.3, 0.3));
        let on_path = |index: i32| heading * f64::from(index) * 0.7 + random_vector(&mut random, 0.07);
        let poses: Vec<Pose> = (-6..=6).map(on_path).map(|tip| upright(tip.into())).collect();
        (job.pose, job.scene.cut_only) = (poses[0], true);
        poses[1..].iter().for_each(|&pose| _ = job.turn(Go::Feed, pose));
        let (stock, what) = (rig.run(&job).0, format!("seed {seed}"));
        let swept = |point: &Vec3| (1..poses.len()).map(|step| to_step(&job, step, point)).fold(f64::MAX, f64::min);
        assert_matches(&stock, &mut random, 0.001, swept, &what);
        assert_ends_name_their_steps(&job, &stock, &what);
    }
}

/// From a point to the cutter, on a straight step.
fn to_step(job: &Job, step: usize, point: &Vec3) -> f64 {
    let tool = &job.scene.tools[usize::from(job.path.steps[step].tool.unwrap())];
    oracle::least(2, |share| oracle::distance_to_part(tool, Part::Cutter, &job.path.pose_at(step, share), point)).0
}

/// Each end of a span in a tile that has been cut: the tile, its ray, the place on that, and its maker.
fn ends(stock: &Stock) -> impl Iterator<Item = (usize, [usize; 2], f32, u32)> {
    let tiles = stock.tiles.iter().enumerate().filter_map(|(number, tile)| Some((number, tile.as_ref()?)));
    let spans = tiles
        .flat_map(|(number, tile)| rays().flat_map(move |ray| tile.spans(ray).map(move |span| (number, ray, span))));
    spans.flat_map(|(number, ray, span)| {
        [(number, ray, span.start, span.start_by), (number, ray, span.end, span.end_by)]
    })
}

pub fn assert_ends_name_their_steps(job: &Job, stock: &Stock, what: &str) {
    for (number, ray, at, made_by) in ends(stock).filter(|(.., made_by)| made_by & BLANK_FACE == 0) {
        let point = stock.grid.in_job(&stock.grid.point(stock.grid.tile_id(number), ray, at));
        let off = to_step(job, stock.sweeps[made_by as usize].step as usize, &point);
        assert!(off.abs() < 0.001, "{what}: an end is {off} off the step that it names");
    }
}

/// Every end of one has its twin in the other, unless its ray only grazes the surface there, or it bounds a span or
/// gap that is shorter than `sliver_mm`.
pub fn assert_same_ends(a: &Stock, b: &Stock, sliver_mm: f32, what: &str) {
    for (own, other) in [(a, b), (b, a)] {
        let tiles: Vec<_> = (0..other.tiles.len()).map(|number| other.tile(number)).collect();
        for (number, ray, at, made_by) in ends(own) {
            let (id, mut twins) =
                (own.grid.tile_id(number), tiles[number].spans(ray).flat_map(|span| [span.start, span.end]));
            let is_close = |end: &f32| (end - at).abs() < sliver_mm;
            let is_sliver =
                || own.tile(number).spans(ray).flat_map(|span| [span.start, span.end]).filter(is_close).count() > 1;
            let grazes = || own.normal(made_by, &own.grid.point(id, ray, at))[id.along].abs() < 0.05;
            assert!(
                twins.any(|twin| (twin - at).abs() <= 0.002) || grazes() || is_sliver(),
                "{what}: {at} on {ray:?} of {id:?} has no twin"
            );
        }
    }
}

fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected, "{found} is not {expected}");
}

fn plunges_remove_each_shapes_volume(rig: &mut Rig) {
    let cone = |low: f64, high: f64, height: f64| PI * height * (low * low + low * high + high * high) / 3.0;
    let (bore, lean) = (PI * 25.0 * 8.0, 10_f64.to_radians().tan());
    // Pappus: the corner left by a radius of 2 has this area, with its centroid this far in from the wall.
    let fillet = 4.0 * (1.0 - PI / 4.0) * 2.0 * PI * (5.0 - 2.0 * (10.0 - 3.0 * PI) / (12.0 - 3.0 * PI));
    let short = |shape: ToolShape| ToolShape { flute_length: Some(4.0), shank_diameter: Some(3.0), ..shape };
    for (tool, volume) in [
        (mill(10.0, 0.0), bore),
        (mill(10.0, 5.0), bore - PI * 125.0 / 3.0),
        (mill(10.0, 2.0), bore - fillet),
        (shape(Cutter::Point { included_angle: 90.0, tip_diameter: 0.0 }, 10.0), bore - 2.0 * cone(0.0, 5.0, 5.0)),
        (shape(Cutter::Point { included_angle: 90.0, tip_diameter: 4.0 }, 10.0), PI * 25.0 * 5.0 + cone(2.0, 5.0, 3.0)),
        (shape(Cutter::Mill { corner_radius: 0.0, taper: 10.0 }, 6.0), cone(3.0, 3.0 + 8.0 * lean, 8.0)),
        (short(shape(Cutter::Mill { corner_radius: 0.0, taper: -30.0 }, 10.0)), bore),
        (short(shape(Cutter::Lollipop, 10.0)), bore - PI * 125.0 / 3.0),
        (shape(Cutter::Profile(vec![[2.0, 0.0], [2.0, 3.0], [5.0, 3.0], [5.0, 12.0]]), 10.0), PI * (12.0 + 125.0)),
        (shape(Cutter::Stylus, 10.0), 0.0),
    ] {
        let mut job = Job::new(block([-10.0, -10.0, -12.0], [10.0, 10.0, 0.0]), 0.2, &[tool]);
        job.place([0.3, 0.1, 5.0]).go(Go::Feed, [0.3, 0.1, -8.0]);
        assert_near(rig.run(&job).0.removed_mm3(), volume, 0.002);
    }
}

/// A plain sum over rays would be off by up to 6 % here.
fn slots_off_the_grid_remove_their_volume(rig: &mut Rig) {
    for (far, [x, y]) in [(0.0, [20.0, 0.0]), (0.0, [15.0, 15.0]), (0.0, [20.0, 10.0]), (3000.0, [20.0, 0.0])] {
        let mut job = Job::new(block([far, far, -5.0], [far + 30.0, far + 30.0, 0.0]), 0.25, &[mill(4.1, 0.0)]);
        job.place([far + 5.0, far + 5.07, -2.1]).go(Go::Feed, [far + 5.0 + x, far + 5.07 + y, -2.1]);
        assert_near(rig.run(&job).0.removed_mm3(), 2.1 * (4.1 * f64::hypot(x, y) + PI * 2.05 * 2.05), 0.004);
    }
}

fn a_slot_cutter_undercuts(rig: &mut Rig) {
    let bar = CylinderShape { base: [0.0, 0.0, -20.0], axis: [0.0, 0.0, 1.0], diameter: 20.0, length: 20.0 };
    let saw = ToolShape { flute_length: Some(3.0), shank_diameter: Some(6.0), ..mill(60.0, 0.0) };
    let mut job = Job::new(Volume::Cylinder(bar), 0.25, &[saw]);
    job.place([-60.0, 30.0, -10.0]).go(Go::Feed, [60.0, 30.0, -10.0]);
    let (stock, simulation) = rig.run(&job);
    assert_near(stock.removed_mm3(), PI * 100.0 / 2.0 * 3.0, 0.002);
    assert!(spans(&stock).any(|(id, _, spans)| id.along == 2 && spans.len() == 2));
    assert_eq!(simulation.findings, []);
}

/// The ends that lie further apart than 0.002 mm, as a share of all.
pub fn share_apart(a: &Stock, b: &Stock) -> f64 {
    let (mut apart, mut all) = (0, 0);
    for ((.., a), (.., b)) in spans(a).zip(spans(b)) {
        let (a, b) = (a.as_flattened(), b.as_flattened());
        apart += if a.len() == b.len() { a.iter().zip(b).filter(|(a, b)| (*a - *b).abs() > 0.002).count() } else { 1 };
        all += a.len();
    }
    apart as f64 / all as f64
}

fn cutting_twice_or_in_pieces_changes_nothing(rig: &mut Rig) {
    for seed in 0..12 {
        let (mut job, [from, to], _) = random_move(seed, 0.0);
        let once = rig.run(&job).0;
        job.turn(Go::Feed, from);
        assert!(share_apart(&once, &rig.run(&job).0) < 3e-4, "seed {seed}");
        job.path = Path::new(Vec::new());
        for piece in 1..=100 {
            job.go(Go::Feed, from.tip.lerp(&to.tip, f64::from(piece) / 100.0).into());
        }
        assert!(share_apart(&once, &rig.run(&job).0) < 3e-4, "seed {seed}");
    }
}

pub fn comb(fins: u32) -> Job {
    let mut job = Job::new(block([0.0, 0.0, -2.0], [f64::from(fins) + 0.25, 4.0, 0.0]), 0.25, &[mill(0.5, 0.0)]);
    for x in (0..fins).map(|fin| f64::from(fin) + 0.5) {
        job.place([x, -1.0, -1.0]).go(Go::Feed, [x, 5.0, -1.0]);
    }
    job
}

fn a_ray_holds_any_number_of_spans(rig: &mut Rig) {
    let stock = rig.run(&comb(600)).0;
    assert_eq!(spans(&stock).map(|(.., spans)| spans.len()).max(), Some(601));
    assert_near(stock.removed_mm3(), 600.0 * 0.5 * 4.0, 0.001);
}

fn tools_may_alternate_and_point_sideways(rig: &mut Rig) {
    let mut job = Job::new(block([0.0; 3], [30.0; 3]), 0.25, &[mill(6.0, 0.0), mill(8.0, 0.0)]);
    for depth in (0..10).map(f64::from) {
        for (tool, y) in [(0, 8.0), (1, 20.0)] {
            (job.tool, job.pose) = (tool, Pose { tip: Vec3::new(depth, y, 15.0), axis: -Vec3::x() });
            job.go(Go::Feed, [depth + 1.0, y, 15.0]);
        }
    }
    let (stock, simulation) = rig.run(&job);
    assert_near(stock.removed_mm3(), PI * (9.0 + 16.0) * 10.0, 0.003);
    assert_eq!(simulation.findings, []);
}

#[test]
fn a_mesh_blank_may_have_voids_overlaps_and_flipped_faces() {
    let outer = box_faces([0.0; 3], [10.0; 3]);
    let void = box_faces([3.0; 3], [7.0; 3]).into_iter().map(|[a, b, c]| [a, c, b]);
    let mut flipped = outer.clone();
    flipped[3].reverse();
    let overlapping = [outer.clone(), box_faces([0.0, 0.0, 5.0], [10.0, 10.0, 15.0])].concat();
    for (faces, volume) in [(outer.into_iter().chain(void).collect(), 936.0), (flipped, 1000.0), (overlapping, 1500.0)]
    {
        let mut job = Job::new(Volume::Mesh(mesh(faces)), 0.5, &[mill(40.0, 0.0)]);
        job.place([5.0, 5.0, 20.0]).go(Go::Feed, [5.0, 5.0, -1.0]);
        assert_near(Rig::cpu().run(&job).0.removed_mm3(), volume, 1e-3);
    }
}
