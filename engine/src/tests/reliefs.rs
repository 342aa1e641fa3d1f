//! Columns, and the reliefs that they cut, against the same tools cut part by part.

use super::cutting::{assert_ends_name_their_steps, assert_same_ends};
use super::*;
use crate::solid::Form;

on_both_engines!(
    a_relief_is_what_the_parts_of_its_tools_cut,
    checks_find_in_a_relief_what_they_find_in_the_parts,
    each_end_of_a_relief_lies_on_the_step_that_it_names,
    long_levels_need_the_flutes_of_the_deepest_cut,
    a_retract_is_clear_only_where_the_flutes_have_been,
);

/// Paths of every kind: dense and sparse, level and steep, broken, and out through each face of the stock.
fn relief(seed: u64, steps: usize) -> Job {
    let mut random = Rng::with_seed(seed);
    let mut tool = || {
        let diameter = [0.15, 1.0, 3.0, 7.0][random.usize(0..4)];
        mill(diameter, diameter * [0.0, 0.5, 0.5, 0.2, 0.49][random.usize(0..5)])
    };
    let tools = [tool(), tool()];
    let bar = CylinderShape { base: [0.0, 0.0, -8.0], axis: [0.0, 0.0, 1.0], diameter: 12.0, length: 8.0 };
    let blank = if seed % 4 == 3 { Volume::Cylinder(bar) } else { block([-6.4, -5.0, -8.0], [6.4, 5.03, 0.0]) };
    let mut job = Job::new(blank, [0.1, 0.2, 0.37][seed as usize % 3], &tools);
    job.scene.cut_only = true;
    for stroke in 0..12 {
        job.tool = stroke / 6;
        let mut tip = random_vector(&mut random, 6.0).xy().push(-f64::from(random.u8(0..20)).powi(2) / 40.0);
        let (mut heading, length) = (random_direction(&mut random), [0.03, 0.2, 1.1][random.usize(0..3)]);
        let (bend, climb) = ([0.0, 0.02, 0.3][random.usize(0..3)], [0.0, 0.1, 1.0][random.usize(0..3)]);
        job.place(tip.into());
        for _ in 0..steps {
            heading = (heading + random_vector(&mut random, bend)).normalize();
            tip += heading.xy().push(heading.z * climb) * length;
            if random.u8(0..16) == 0 {
                job.place(tip.into())
            } else {
                job.go(Go::Feed, tip.into())
            };
        }
    }
    job
}

fn in_parts(mut job: Job) -> Job {
    job.scene.tools.iter_mut().for_each(|tool| tool.column = None);
    job
}

fn a_relief_is_what_the_parts_of_its_tools_cut(rig: &mut Rig) {
    for seed in 0..60 {
        let (stock, by_parts) = (rig.run(&relief(seed, 40)).0, Rig::cpu().run(&in_parts(relief(seed, 40))).0);
        assert!(stock.sweeps.iter().any(|sweep| matches!(stock.solids[sweep.solid as usize].form, Form::Column(_))));
        assert_same_ends(&stock, &by_parts, 0.002, &format!("seed {seed}"));
        assert!((stock.removed_mm3() - by_parts.removed_mm3()).abs() < 0.02, "seed {seed}");
    }
}

/// Some tiles then keep their order, and the others take the relief.
fn checks_find_in_a_relief_what_they_find_in_the_parts(rig: &mut Rig) {
    let checked = |seed: u64| {
        let mut job = relief(seed, 20);
        job.scene.cut_only = false;
        job.go(Go::Rapid, [1.0, 2.0, -3.0]).go(Go::Rapid, [-9.0, 2.0, -7.0]).go(Go::Rapid, [-9.0, 2.0, 5.0]);
        job
    };
    let mut count = 0;
    for seed in 200..210 {
        let ((stock, found), (by_parts, expected)) =
            (rig.run(&checked(seed)), Rig::cpu().run(&in_parts(checked(seed))));
        assert_same_ends(&stock, &by_parts, 0.0, &format!("seed {seed}"));
        let events =
            |run: &Simulation| Vec::from_iter(run.findings.iter().map(|it| (it.kind, it.moment.unwrap().step)));
        assert_eq!(events(&found), events(&expected), "seed {seed}");
        for (own, other) in found.needs.iter().zip(&expected.needs) {
            assert!((own.flute_length.unwrap() - other.flute_length.unwrap()).abs() < 0.011, "seed {seed}");
        }
        count += found.findings.len();
    }
    assert!(count > 3);
}

fn each_end_of_a_relief_lies_on_the_step_that_it_names(rig: &mut Rig) {
    for seed in 100..112 {
        let job = relief(seed, 20);
        assert_ends_name_their_steps(&job, &rig.run(&job).0, &format!("seed {seed}"));
    }
}

fn long_levels_need_the_flutes_of_the_deepest_cut(rig: &mut Rig) {
    let mut job = Job::new(block([0.0, 0.0, -12.0], [20.0, 10.0, 0.0]), 0.25, &[mill(4.0, 0.0)]);
    for z in [-2.0, -5.5, -8.0] {
        job.place([-3.0, 5.0, z]);
        (1..=9000)
            .for_each(|step| _ = job.go(Go::Feed, [24.0 - f64::from((step % 900 - 450_i32).abs()) * 0.06, 5.0, z]));
    }
    let (stock, simulation) = rig.run(&job);
    assert!((simulation.needs[0].flute_length.unwrap() - 3.5).abs() < 0.011);
    assert!((stock.removed_mm3() - 20.0 * 4.0 * 8.0).abs() < 0.5);
}

fn a_retract_is_clear_only_where_the_flutes_have_been(rig: &mut Rig) {
    let job = |tool: ToolShape| Job::new(block([-10.0, -10.0, -10.0], [10.0, 10.0, 0.0]), 0.25, &[tool]);
    let slot_and_up = |mut job: Job, aside: f64| {
        job.place([-15.0, 0.0, -8.0]).go(Go::Feed, [0.0, 0.0, -8.0]).go(Go::Rapid, [0.0, aside, 5.0]);
        job
    };
    assert_eq!(rig.findings(&slot_and_up(job(mill(6.0, 3.0)), 0.0)), []);
    assert_eq!(rig.findings(&slot_and_up(job(mill(6.0, 3.0)), 0.5)), [(Kind::RapidCut, 2)]);
    let slot_cutter = ToolShape { flute_length: Some(4.0), shank_diameter: Some(2.0), ..mill(6.0, 0.0) };
    let mut undercut = job(slot_cutter);
    undercut.place([-15.0, 0.0, -8.0]).go(Go::Feed, [-11.5, 0.0, -8.0]).go(Go::Rapid, [-11.5, 0.0, 5.0]);
    assert_eq!(rig.findings(&undercut), [(Kind::RapidCut, 2)]);
    let mut buried = job(mill(6.0, 0.0));
    buried.place([0.0, 0.0, -8.0]).go(Go::Rapid, [0.0, 0.0, 5.0]);
    assert_eq!(rig.findings(&buried), [(Kind::RapidCut, 1)]);
}
