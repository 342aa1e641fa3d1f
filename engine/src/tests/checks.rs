//! Each kind of finding, in a scene whose answer is plain.

use super::Go::{Feed, Oriented, Rapid, Stopped};
use super::*;

on_both_engines!(
    a_holder_meets_the_stock_of_its_moment,
    a_trailing_shank_is_clear_and_a_leading_one_is_not,
    rapids_and_a_stopped_spindle_may_not_cut,
    an_oriented_bar_spares_the_wall_but_its_holder_still_counts,
    a_finished_path_can_be_run_again_as_rapids,
    the_needed_stickout_and_flutes_just_clear,
    near_misses_are_measured,
    gouge_and_excess_are_regions_with_depth_and_area,
    a_swing_at_the_pole_warns_only_in_the_cut,
);

const HOLDER: Kind = Kind::Collision([Who::Tool(Part::Holder), Who::Stock]);
const SHANK: Kind = Kind::Collision([Who::Tool(Part::Shank), Who::Stock]);

fn plate(tools: &[ToolShape]) -> Job {
    Job::new(block([0.0, 0.0, -30.0], [60.0, 60.0, 0.0]), 0.5, tools)
}

fn assert_depth(finding: &Finding, depth: f64) {
    assert!((finding.depth.unwrap() - depth).abs() < 0.006, "{finding:?} is not {depth} deep");
}

fn a_holder_meets_the_stock_of_its_moment(rig: &mut Rig) {
    for roughs_first in [false, true] {
        let mut job = plate(&[held(mill(6.0, 0.0), 20.0, 20.0), mill(40.0, 0.0)]);
        for tool in if roughs_first { [1, 0] } else { [0, 1] } {
            job.tool = tool;
            job.place([30.0, 30.0, 5.0]).go(Feed, [30.0, 30.0, [-21.5, -5.0][usize::from(tool)]]);
            job.go(Feed, [32.0, 30.0, job.pose.tip.z]).go(Rapid, [32.0, 30.0, 5.0]);
        }
        let findings = rig.run(&job).1.findings;
        assert_eq!(findings.len(), usize::from(!roughs_first));
        for finding in findings {
            let moment = finding.moment.unwrap();
            assert_eq!((finding.kind, moment.source.line, moment.last_source.line), (HOLDER, 1, 3));
            assert!((moment.axes[AxisName::Z] + 20.0).abs() < 0.05 && finding.at.z.abs() < 0.05, "{finding:?}");
            assert_depth(&finding, 1.5);
        }
    }
}

fn a_trailing_shank_is_clear_and_a_leading_one_is_not(rig: &mut Rig) {
    let mut job = plate(&[held(mill(6.0, 0.0), 5.0, 40.0)]);
    job.place([30.0, 30.0, 5.0]).go(Feed, [30.0, 30.0, -20.0]).go(Rapid, [30.0, 30.0, 5.0]);
    assert_eq!(rig.findings(&job), []);
    // Rising at a slant, the shank is first at material that the cutter removes in the same move.
    job.go(Rapid, [30.0, 30.0, -20.0]).go(Feed, [31.0, 30.0, 5.0]);
    assert_eq!(rig.findings(&job), [(SHANK, 4)]);
}

fn an_oriented_bar_spares_the_wall_but_its_holder_still_counts(rig: &mut Rig) {
    let mut job = plate(&[held(mill(6.0, 0.0), 20.0, 20.0)]);
    job.place([30.0, 30.0, 5.0]).go(Feed, [30.0, 30.0, -10.0]);
    let bored = rig.run(&job).0.removed_mm3();
    job.go(Oriented, [31.0, 30.0, -10.0]).go(Oriented, [31.0, 30.0, 5.0]);
    assert_eq!((rig.run(&job).0.removed_mm3(), rig.findings(&job)), (bored, vec![]));
    job.go(Oriented, [31.0, 30.0, -22.0]);
    assert_eq!(rig.findings(&job), [(HOLDER, 4)]);
}

fn rapids_and_a_stopped_spindle_may_not_cut(rig: &mut Rig) {
    let mut job = plate(&[mill(10.0, 2.0)]);
    job.place([-10.0, 10.0, 0.0])
        .go(Rapid, [70.0, 10.0, 0.0])
        .go(Rapid, [70.0, 10.0, -3.0])
        .go(Rapid, [-10.0, 10.0, -3.0]);
    job.go(Stopped, [-10.0, 30.0, -3.0]).go(Stopped, [70.0, 30.0, -3.0]).go(Rapid, [70.0, 40.0, -3.0]);
    job.go(Rapid, [70.0, 50.0, -3.0]).go(Stopped, [-10.0, 50.0, -3.0]);
    assert_eq!(rig.findings(&job), [(Kind::RapidCut, 3), (Kind::SpindleOff, 5)]);
    assert_depth(&rig.run(&job).1.findings[0], 3.0);
}

fn a_finished_path_can_be_run_again_as_rapids(rig: &mut Rig) {
    for seed in 0..8 {
        let mut random = Rng::with_seed(seed);
        let tool = ToolShape { flute_length: None, holder: Vec::new(), stickout: 20.0, ..random_tool(&mut random) };
        let is_lollipop = tool.cutter == Cutter::Lollipop || matches!(tool.cutter, Cutter::Profile(_));
        let mut job = Job::new(block([-10.0; 3], [10.0, 10.0, if is_lollipop { -5.0 } else { 0.0 }]), 0.4, &[tool]);
        let poses = [(); 4].map(|()| Pose {
            tip: random_vector(&mut random, 8.0).xy().push(-7.0),
            axis: (Vec3::z() + random_vector(&mut random, 0.1)).normalize(),
        });
        job.pose = poses[0];
        for (how, order) in [(Feed, [1, 2, 3]), (Rapid, [2, 1, 0]), (Rapid, [1, 2, 3])] {
            order.into_iter().for_each(|index| _ = job.turn(how, poses[index]));
        }
        let (stock, simulation) = rig.run(&job);
        assert!(stock.removed_mm3() > 10.0);
        assert_eq!(simulation.findings, [], "seed {seed}");
    }
}

fn the_needed_stickout_and_flutes_just_clear(rig: &mut Rig) {
    let mut run = |flutes: f64, stickout: f64, clamp: bool| {
        let mut job = plate(&[held(mill(6.0, 0.0), flutes, stickout)]);
        // The clamp's edge is 16 from the tool, where the holder's cone is 30 above its face.
        job.scene.fixtures.extend(clamp.then(|| block([20.0, 46.0, 0.0], [40.0, 70.0, 40.0])));
        job.place([-10.0, 30.0, -7.0])
            .go(Feed, [70.0, 30.0, -7.0])
            .go(Feed, [70.0, 30.0, -15.0])
            .go(Feed, [-10.0, 30.0, -15.0]);
        rig.run(&job).1
    };
    for (clamp, stickout) in [(false, 15.0), (true, 25.0)] {
        let Needs { stickout: Some(shortest), flute_length: Some(flutes) } = run(12.0, 40.0, clamp).needs[0] else {
            panic!()
        };
        assert!((shortest - stickout).abs() < 0.06 && (flutes - 8.0).abs() < 0.011, "{shortest}, {flutes}");
        assert_eq!(run(flutes, shortest + 0.01, clamp).findings, []);
        assert_eq!(run(flutes, shortest - 0.1, clamp).findings.len(), 1);
        assert_eq!(run(flutes - 0.05, shortest + 0.01, clamp).findings[0].kind, SHANK);
    }
    let mut job = plate(&[held(shape(Cutter::Point { included_angle: 118.0, tip_diameter: 0.0 }, 6.0), 25.0, 40.0)]);
    job.place([30.0, 30.0, 2.0])
        .go(Feed, [30.0, 30.0, -9.0])
        .go(Rapid, [30.0, 30.0, 2.0])
        .go(Feed, [30.0, 30.0, -18.0]);
    assert!((rig.run(&job).1.needs[0].flute_length.unwrap() - 18.0).abs() < 0.011);
}

fn near_misses_are_measured(rig: &mut Rig) {
    let mut job = plate(&[held(mill(6.0, 0.0), 20.0, 20.0)]);
    job.scene.fixtures.push(block([100.0, 42.3, 0.0], [120.0, 60.0, 10.0]));
    job.place([-20.0, 30.0, -19.3]).go(Feed, [80.0, 30.0, -19.3]).go(Feed, [140.0, 30.0, -19.3]);
    assert_eq!(rig.findings(&job), []);
    job.scene.clearance_mm = Some(1.0);
    let near = |other| Kind::NearMiss([Who::Tool(Part::Holder), other]);
    assert_eq!(rig.findings(&job), [(near(Who::Stock), 1), (near(Who::Fixture(0)), 2)]);
    rig.run(&job).1.findings.iter().zip([0.7, 0.3]).for_each(|(finding, gap)| assert_depth(finding, gap));
}

fn gouge_and_excess_are_regions_with_depth_and_area(rig: &mut Rig) {
    let mut job = plate(&[mill(200.0, 0.0), mill(10.0, 0.0)]);
    job.scene.design = Some(Design::new(mesh(box_faces([0.0, 0.0, -30.0], [60.0, 60.0, -2.0])), 0.02));
    job.place([30.0, 30.0, 5.0]).go(Feed, [30.0, 30.0, -1.7]);
    let left = rig.run(&job).1.findings;
    assert!(
        left.len() == 1 && left[0].kind == Kind::Excess && (left[0].area_mm2.unwrap() - 3600.0).abs() < 1.0,
        "{left:?}"
    );
    assert_depth(&left[0], 0.3);
    job.go(Feed, [30.0, 30.0, -2.015]);
    assert_eq!(rig.findings(&job), []);
    // The first gouge is wholly cut over by a deeper one.
    job.tool = 1;
    job.place([15.0, 15.0, 0.0]).go(Feed, [15.0, 15.0, -2.1]).go(Feed, [15.0, 15.0, -2.5]);
    job.place([45.0, 45.0, 0.0]).go(Feed, [45.0, 45.0, -2.05]);
    assert_eq!(rig.findings(&job), [(Kind::Gouge, 3), (Kind::Gouge, 5)]);
    for (gouge, depth) in rig.run(&job).1.findings.iter().zip([0.5, 0.05]) {
        assert!((gouge.area_mm2.unwrap() - 78.5).abs() < 2.0, "{gouge:?}");
        assert_depth(gouge, depth);
    }
    job.scene.design = Some(Design::new(mesh(box_faces([-3.0, 0.0, -30.0], [57.0, 60.0, -2.0])), 0.02));
    let cause = rig.run(&job).1.findings[0];
    assert_eq!(cause.kind, Kind::DesignOutside);
    assert_depth(&cause, 3.0);
}

fn on_machine(name: &str, job: &mut Job) -> Mover {
    let machine = Machine::from_toml(builtin_machine_file(name).unwrap()).unwrap();
    job.scene.setup =
        Setup::new(machine, &Placement { origin: Some(Vec3::new(0.0, 0.0, 100.0)), ..Placement::default() });
    let mut mover = Mover::new(job.scene.setup.clone());
    mover.load(100.0, AxisName::Z).unwrap();
    mover
}

fn a_swing_at_the_pole_warns_only_in_the_cut(rig: &mut Rig) {
    let mut job = plate(&[mill(6.0, 3.0)]);
    let (mut mover, mut axes) = (on_machine("table-ac", &mut job), Axes::default());
    for (line, (z, c)) in (1..).zip([(5.0, 0.0), (5.0, 90.0), (-2.0, 90.0), (-2.0, 180.0)]) {
        axes[AxisName::C] = c;
        mover.carry(&Vec3::new(30.0, 30.0, z), 0.0, &axes, &Feed.order(line), &mut job).unwrap();
    }
    assert_eq!(rig.findings(&job), [(Kind::Pole(AxisName::C), 4)]);
}

#[test]
fn overtravel_is_found_between_a_blocks_ends() {
    let mut job = plate(&[mill(6.0, 3.0)]);
    let (mut mover, mut axes) = (on_machine("table-ac", &mut job), Axes::default());
    // The tip stays 420 from C, so X is in range at both ends and 20 beyond it half way.
    for (line, c) in [(1, 0.0), (2, 180.0)] {
        axes[AxisName::C] = c;
        mover.carry(&Vec3::new(0.0, 420.0, 50.0), 0.0, &axes, &Rapid.order(line), &mut job).unwrap();
    }
    assert_eq!(Rig::cpu().findings(&job), [(Kind::Overtravel(AxisName::X), 2)]);
    let finding = Rig::cpu().run(&job).1.findings[0];
    assert!(
        (finding.depth.unwrap() - 20.0).abs() < 0.03
            && (finding.moment.unwrap().axes[AxisName::X] - 400.0).abs() < 1e-6
    );
}

#[test]
fn a_thin_plate_is_not_stepped_over_and_a_concave_one_stays_concave() {
    let mut job = plate(&[mill(6.0, 0.0)]);
    let arms =
        [box_faces([500.0, 0.0, 0.0], [500.01, 26.9, 50.0]), box_faces([500.0, 33.1, 0.0], [500.01, 60.0, 50.0])];
    job.scene.fixtures.push(Volume::Mesh(mesh(arms.concat())));
    job.place([0.0, 30.0, 10.0])
        .go(Rapid, [2000.0, 30.0, 10.0])
        .go(Rapid, [2000.0, 30.5, 10.0])
        .go(Rapid, [0.0, 30.5, 10.0]);
    assert_eq!(Rig::cpu().findings(&job), [(Kind::Collision([Who::Tool(Part::Cutter), Who::Fixture(0)]), 3)]);
    let finding = Rig::cpu().run(&job).1.findings[0];
    assert!((finding.at.xy() - Vec3::new(500.01, 33.1, 0.0).xy()).norm() < 0.02, "{finding:?}");
    assert_depth(&finding, 0.4);
}

#[test]
fn machine_bodies_meet_each_other_and_meshes_work_as_bodies() {
    for as_mesh in [false, true] {
        let mut job = plate(&[]);
        let mut mover = on_machine("mill-3axis", &mut job);
        let volume = |min, max| if as_mesh { Volume::Mesh(mesh(box_faces(min, max))) } else { block(min, max) };
        job.scene.bodies.push(Body { link: 3, volume: volume([-50.0, -50.0, 0.0], [50.0, 50.0, 200.0]) });
        job.scene.bodies.push(Body { link: 0, volume: volume([-500.0, -200.0, -700.0], [500.0, 200.0, -600.0]) });
        let mut events = Vec::new();
        for (line, to) in (1..).zip([
            [-300.0, 0.0, -599.9],
            [-300.0, 0.0, -600.1],
            [-300.0, 0.0, -560.0],
            [-200.0, 0.0, -560.0],
            [0.0, 0.0, -560.0],
        ]) {
            mover.drive(&Axes::default().with_main(&to.into()), &Rapid.order(line), &mut events).unwrap();
        }
        events.iter().for_each(|event| {
            if let Event::Move(motion) = event {
                job.path.push(motion, None);
            }
        });
        let collision = |other| Kind::Collision([Who::Body(0), other]);
        assert_eq!(Rig::cpu().findings(&job), [(collision(Who::Body(1)), 2), (collision(Who::Stock), 5)]);
    }
}
