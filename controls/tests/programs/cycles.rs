use std::f64::consts::PI;

use proveout_controls::*;
use proveout_kinematics::*;

use crate::klartext::{on, program};
use crate::support::*;

fn run(blocks: &str) -> Run {
    on(None, blocks)
}

const DRILL: &str = "CYCL DEF 200 BOHREN Q200=2 Q201=-10 Q206=120 Q202=4 Q210=0 Q203=0 Q204=20";
const SHAPE: &str = "Q215=0 Q201=-6 Q202=3 Q206=100 Q207=500 Q385=300 Q200=2 Q203=0 Q204=20 Q370=1";

/// Points of the tip's path below the surface, at most 0.2 mm apart.
fn in_work(run: &Run) -> Vec<Vec3> {
    assert_eq!(run.fault, None);
    let points = run.moves.iter().flat_map(|motion| {
        let count = ((motion.to.tip - motion.from.tip).norm() / 0.2).ceil().max(1.0);
        (0..=count as u32).map(move |index| motion.from.tip.lerp(&motion.to.tip, f64::from(index) / count))
    });
    points.filter(|point| point.z < -1e-6).collect()
}

fn assert_reaches(points: &[Vec3], min: [f64; 3], max: [f64; 2]) {
    let bounds = Bounds::around(points.iter().copied());
    let off =
        (bounds.min - Vec3::from(min)).amax().max((bounds.max.x - max[0]).abs()).max((bounds.max.y - max[1]).abs());
    assert!(off < 0.02, "{bounds:?}");
}

/// The tool, of radius 5, passes over each point of a grid that is `wanted`, at this height.
fn assert_clears(points: &[Vec3], height: f64, wanted: impl Fn(f64, f64) -> bool) {
    let floor: Vec<&Vec3> = points.iter().filter(|point| (point.z - height).abs() < 1e-6).collect();
    let grid = (-60..=60).flat_map(|x| (-60..=60).map(move |y| (f64::from(x), f64::from(y))));
    let grid: Vec<_> = grid.filter(|&(x, y)| wanted(x, y)).collect();
    assert!(grid.len() > 50);
    for (x, y) in grid {
        assert!(floor.iter().any(|point| (point.x - x).hypot(point.y - y) < 5.02), "({x}, {y}) is left standing");
    }
}

/// Where the tool reaches this height.
fn holes(run: &Run, bottom: f64) -> Vec<[i64; 2]> {
    assert_eq!(run.fault, None);
    let ends = run.moves.iter().map(|motion| motion.to.tip).filter(|tip| (tip.z - bottom).abs() < 1e-6);
    let mut holes: Vec<_> = ends.map(|tip| [tip.x.round() as i64, tip.y.round() as i64]).collect();
    holes.dedup();
    holes
}

#[test]
fn drilling_pecks_and_clears_chips() {
    let heights = [2.0, -4.0, 2.0, -8.0, 2.0, -10.0, 20.0].map(|z| [5.0, 0.0, z]);
    // Each peck starts 2 mm over the last: 6, 6 and 4 mm at 2 mm/s.
    run(&format!("{DRILL} | L X5 Z30 FMAX M99")).assert_visits(&heights).assert_feed_seconds(8.0);
}

#[test]
fn a_rigid_tap_goes_at_its_pitch_and_comes_back_reversed() {
    let run = run("CYCL DEF 207 Q200=2 Q201=-8 Q239=1.2 Q203=0 Q204=5 | L Z9 FMAX M99");
    run.assert_feed_seconds(1.0).assert_ends([0.0, 0.0, 5.0]);
    let speeds: Vec<_> = run.moves.iter().filter(|it| it.feed.is_some()).map(|it| it.spindle_rpm).collect();
    assert_eq!(speeds, [Some(1000.0), Some(-1000.0)]);
}

#[test]
fn a_boring_bar_comes_out_oriented_and_off_the_wall() {
    let run = run("CYCL DEF 202 Q200=2 Q201=-8 Q206=60 Q208=0 Q203=0 Q204=5 Q214=1 | L Z9 FMAX M99");
    run.assert_visits(&[[0.0, 0.0, -8.0], [-0.2, 0.0, -8.0], [-0.2, 0.0, 2.0], [0.0, 0.0, 5.0]]);
    assert!(
        run.moves
            .iter()
            .filter(|it| it.to.tip.x < 0.0)
            .all(|it| it.engagement == proveout_kinematics::Engagement::Oriented && it.spindle_rpm.is_none())
    );
}

#[test]
fn every_way_of_calling_finds_its_holes() {
    let circle = "CYCL DEF 220 Q216=0 Q217=0 Q244=40 Q245=0 Q246=360 Q247=0 Q241=4 Q200=2 Q203=0 Q204=20";
    let grid = "CYCL DEF 221 Q225=0 Q226=0 Q237=10 Q238=5 Q242=2 Q243=2 Q224=0 Q200=2 Q203=0 Q204=20";
    for (calls, expected) in [
        ("L X1 FMAX M89 | L X2 FMAX | L X3 FMAX M99 | L X4 FMAX", vec![[1, 0], [2, 0], [3, 0]]),
        ("CYCL CALL POS X7 Y8 Z0 FMAX", vec![[7, 8]]),
        (circle, vec![[20, 0], [0, 20], [-20, 0], [0, -20]]),
        (grid, vec![[0, 0], [10, 0], [10, 5], [0, 5]]),
        ("PATTERN DEF POS1( X+3 Y+4 Z+0 ) POS2( X+5 Y+6 Z+0 ) | CYCL CALL PAT FMAX", vec![[3, 4], [5, 6]]),
        ("CYCL DEF 8.1 X | CYCL DEF 11.1 SCL 1 | L X9 Y1 FMAX M99", vec![[-9, 1]]),
        ("CYCL DEF 10.1 ROT+90 | L X9 Y0 FMAX M99", vec![[0, 9]]),
    ] {
        assert_eq!(holes(&run(&format!("L Z30 FMAX | {DRILL} | {calls}")), -10.0), expected, "{calls}");
    }
}

#[test]
fn a_cycle_works_along_a_tilted_axis() {
    let blocks = format!("L Z50 FMAX | PLANE SPATIAL SPA90 SPB0 SPC0 TURN FMAX | {DRILL} | L X0 Y0 Z30 FMAX M99");
    on(Some("table-ac"), &blocks).assert_visits(&[[0.0, 10.0, 0.0], [0.0, -20.0, 0.0]]);
}

#[test]
fn pockets_are_cleared_to_their_walls_and_no_further() {
    let points = in_work(&run(&format!("CYCL DEF 251 Q218=60 Q219=40 Q220=5 {SHAPE} | L Z30 FMAX M99")));
    assert_reaches(&points, [-25.0, -15.0, -6.0], [25.0, 15.0]);
    assert_clears(&points, -6.0, |x, y| x.abs() < 29.0 && y.abs() < 19.0);
    let points = in_work(&run(&format!("CYCL DEF 252 Q223=50 {SHAPE} | L Z30 FMAX M99")));
    assert!(points.iter().all(|point| point.xy().norm() < 20.001));
    assert_clears(&points, -6.0, |x, y| x.hypot(y) < 24.9);
    let points = in_work(&run(&format!("CYCL DEF 253 Q218=60 Q219=14 Q374=90 {SHAPE} | L Z30 FMAX M99")));
    assert_reaches(&points, [-2.0, -25.0, -6.0], [2.0, 25.0]);
}

#[test]
fn each_milling_cycle_reaches_as_far_as_its_shape() {
    let face = "Q225=0 Q226=0 Q227=0 Q386=-6 Q218=40 Q219=20 Q369=0 Q253=750 Q357=2 Q389=0";
    for (cycle, min, max) in [
        ("208 Q334=1 Q335=18", [-4.0, -4.0], [4.0, 4.0]),
        ("210 Q216=10 Q217=0 Q218=40 Q219=12 Q224=0", [-5.0, -1.0], [25.0, 1.0]),
        ("211 Q216=0 Q217=0 Q244=60 Q219=12 Q245=0 Q248=90", [-1.0, -1.0], [31.0, 31.0]),
        ("212 Q216=5 Q217=5 Q218=40 Q219=30 Q220=6 Q221=0", [-10.0, -5.0], [20.0, 15.0]),
        ("214 Q216=0 Q217=9 Q222=28 Q223=30", [-10.0, -1.0], [10.0, 19.0]),
        ("254 Q219=12 Q375=60 Q367=0 Q216=0 Q217=0 Q376=90 Q248=90 Q377=1", [-31.0, -1.0], [1.0, 31.0]),
        (&format!("232 {face}"), [-7.0, 0.0], [47.0, 20.0]),
    ] {
        assert_reaches(
            &in_work(&run(&format!("CYCL DEF {cycle} {SHAPE} | L Z30 FMAX M99"))),
            [min[0], min[1], -6.0],
            max,
        );
    }
}

#[test]
fn cycles_that_work_from_outside_keep_off_their_stud() {
    for cycle in [
        "215 Q216=0 Q217=0 Q222=22 Q223=20",
        "267 Q335=20 Q239=2 Q253=750",
        "256 Q218=20 Q219=20 Q220=10 Q424=30 Q425=30",
    ] {
        let points = in_work(&run(&format!("CYCL DEF {cycle} {SHAPE} | L Z30 FMAX M99")));
        let nearest = points.iter().map(|point| point.xy().norm()).fold(f64::INFINITY, f64::min);
        assert!((nearest - 15.0).abs() < 0.01, "{cycle}: {nearest}");
    }
}

#[test]
fn a_stud_is_left_standing() {
    let points = in_work(&run(&format!("CYCL DEF 257 Q223=20 Q222=44 {SHAPE} | L Z30 FMAX M99")));
    assert!(points.iter().all(|point| point.xy().norm() > 14.99));
    assert_clears(&points, -6.0, |x, y| (10.1..22.0).contains(&x.hypot(y)));
}

#[test]
fn a_thread_mill_runs_a_helix_of_the_pitch() {
    let run = run(
        "CYCL DEF 262 Q335=30 Q239=2 Q201=-10 Q355=0 Q253=750 Q351=1 Q200=2 Q203=0 Q204=20 Q207=500 | L Z30 FMAX M99",
    );
    assert!(in_work(&run).iter().all(|point| point.xy().norm() < 10.001));
    let on_wall = |motion: &&Move| [motion.from.tip, motion.to.tip].iter().all(|tip| tip.xy().norm() > 9.9999);
    let turns = |motion: &Move| {
        motion.from.tip.xy().perp(&motion.to.tip.xy()).atan2(motion.from.tip.xy().dot(&motion.to.tip.xy())) / (2.0 * PI)
    };
    let wall: Vec<&Move> = run.moves.iter().filter(on_wall).collect();
    assert!(wall.len() > 20 && wall.iter().all(|it| (it.to.tip.z - it.from.tip.z - 2.0 * turns(it)).abs() < 1e-4));
}

pub const SL: &str = "CYCL DEF 14.0 | CYCL DEF 14.1 LABEL 1 /2 | CYCL DEF 20 Q1=-4 Q2=1 Q3=0 Q4=0 Q5=0 Q6=2 Q7=30 Q8=0 Q9=1 | \
    CYCL DEF 22 Q10=-4 Q11=100 Q12=400 Q18=0 Q19=0 | L Z30 FMAX M99 | L Z40 FMAX M2 | \
    LBL 1 | L X-40 Y-30 RL | L X40 | L Y30 | L X-40 | L Y-30 | LBL 0 | LBL 2 | CC X0 Y0 | L X8 Y0 RR | C X8 Y0 DR+ | LBL 0";

#[test]
fn a_contour_pocket_is_cleared_round_its_island() {
    let run = run(SL);
    let points = in_work(&run);
    assert_reaches(&points, [-35.0, -25.0, -4.0], [35.0, 25.0]);
    assert!(points.iter().all(|point| point.xy().norm() > 12.98));
    assert_clears(&points, -4.0, |x, y| x.abs() < 38.0 && y.abs() < 28.0 && x.hypot(y) > 8.1);
    assert_eq!(run.last().to.tip.z, 40.0);
}

#[test]
fn rings_round_an_island_keep_few_corners() {
    let run = run(&SL.replace("Q2=1", "Q2=0.2").replace("40 Y-30", "40 Y-90").replace("Y-30", "Y-90"));
    assert!(run.fault.is_none() && run.moves.len() < 20_000, "{}", run.moves.len());
}

#[test]
fn a_tool_with_a_ramp_angle_goes_no_more_steeply_into_the_work() {
    let mut settings = settings();
    settings.tools[0].ramp_angle = Some(5.0);
    let pocket = |manner| format!("CYCL DEF 251 Q218=60 Q219=40 Q220=5 Q366={manner} {SHAPE} | L Z30 FMAX M99");
    for blocks in [pocket(1), pocket(2), SL.replace("Q19=0", "Q19=200")] {
        let run = run_file(file(&program(&blocks)), Dialect::Heidenhain, None, &settings);
        let mut deepest = 0.0;
        for motion in &run.moves {
            let (travel, gained) = (motion.to.tip - motion.from.tip, deepest - motion.to.tip.z);
            assert!(gained <= travel.xy().norm() * 5.05_f64.to_radians().tan() + 1e-9, "{blocks}: {motion:?}");
            deepest = motion.to.tip.z.min(deepest);
        }
        assert!(run.fault.is_none() && deepest < -3.99);
    }
}

#[test]
fn a_contour_train_keeps_the_radius_and_the_allowance() {
    let blocks = "CYCL DEF 14.0 | CYCL DEF 14.1 1 | CYCL DEF 25 Q1=-3 Q3=1 Q5=0 Q7=30 Q10=-3 Q11=100 Q12=400 Q15=0 | \
        L Z30 FMAX M99 | M2 | LBL 1 | L X0 Y0 RL | L X50 | L Y40 | LBL 0";
    run(blocks).assert_visits(&[[0.0, 6.0, -3.0], [44.0, 6.0, -3.0], [44.0, 40.0, -3.0]]);
}

#[test]
fn a_contour_is_wrapped_round_a_cylinder() {
    let blocks = "L X0 Y0 Z40 A0 FMAX | CYCL DEF 14.0 | CYCL DEF 14.1 1 | \
        CYCL DEF 27 Q1=-2 Q3=0 Q6=2 Q10=-2 Q11=100 Q12=400 Q16=20 Q17=0 | CYCL CALL | M2 | LBL 1 | L A0 X0 | L A90 X10 | LBL 0";
    let run = run(blocks);
    let deep: Vec<&Move> = run.moves.iter().filter(|it| (it.to.tip.yz().norm() - 18.0).abs() < 1e-3).collect();
    assert_eq!(run.fault, None);
    assert!(deep.iter().all(|it| (it.axes_to[AxisName::A] - 9.0 * it.to.tip.x).abs() < 0.01));
    assert!((deep.last().unwrap().to.tip.x - 10.0).abs() < 1e-3);
}

#[test]
fn probing_is_an_assumption_and_finds_what_is_nominal() {
    let run = run("TCH PROBE 421 BOHRUNG Q273=12 Q274=7 Q262=30 Q260=25 | L XQ151 YQ152 FMAX");
    run.assert_ends([12.0, 7.0, 25.0]);
    assert!(run.assumptions[0].contains("measures nothing"));
}

#[test]
fn cycles_raise_the_controls_alarms() {
    for (blocks, line, complaint) in [
        ("CYCL CALL".into(), 4, "no machining cycle"),
        (format!("{DRILL} | CYCL DEF 333 Q1=2 | CYCL CALL"), 6, "cycle 333"),
        (format!("{DRILL} | L X9 RL M99"), 5, "under RL"),
        (format!("CYCL DEF 252 Q223=8 {SHAPE} | CYCL CALL"), 5, "too large"),
        ("CYCL DEF 200 Q200=2 | CYCL CALL".into(), 5, "lacks Q201"),
        (format!("{DRILL} | CYCL CALL PAT"), 5, "no pattern"),
        (SL.replace("/2", "/3"), 8, "no LBL 3"),
        (SL.replace("DR+ | LBL 0", "DR+"), 21, "LBL 0"),
    ] {
        run(&blocks).assert_stops(line, complaint);
    }
}

#[test]
fn a_machine_file_gives_its_own_codes_a_meaning() {
    let codes =
        "\n[codes]\nM53 = \"harmless\"\nM23 = \"M4\"\n\"cycle 332\" = \"harmless\"\n\"cycle 300\" = \"cycle 200\"\n";
    let machine = Machine::from_toml(&(builtin_machine_file("mill-3axis").unwrap().to_owned() + codes)).unwrap();
    let text = program(&format!(
        "M53 M23 | {} | CYCL DEF 332 Q395=1 | L X5 Z30 FMAX M99",
        DRILL.replace("DEF 200", "DEF 300")
    ));
    let run = run_on(file(&text), Dialect::Heidenhain, Some(machine), &settings());
    assert_eq!((holes(&run, -10.0), run.last().spindle_rpm, run.assumptions.len()), (vec![[5, 0]], Some(-1000.0), 0));
}

#[test]
fn tables_and_called_programs_are_found_beside_the_program() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("ZERO.D", "BEGIN ZERO.D MM\nD   X      Y      Z\n0   +0     +0     +0\n1   +100   +10    +0\n[END]\n"),
        ("holes.pnt", "BEGIN holes.pnt MM\nNR  X      Y      Z\n0   +1     +2     +0\n1   +3     +4     +0\n[END]\n"),
        ("own.i", "%own G71 *\nN10 G00 G90 Z+77 *\nN99 %own G71 *\n"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let machine = builtin_machine_file("mill-3axis").unwrap().to_owned() + "\n[codes]\nM60 = { program = \"own\" }\n";
    let blocks = format!(
        "L Z30 FMAX | SEL TABLE \"TNC:\\zero.d\" | CYCL DEF 7.1 #1 | SEL PATTERN \"HOLES\" | {DRILL} | CYCL CALL PAT FMAX | M60"
    );
    let file = SourceFile { path: folder.path().join("part.h"), ..file(&program(&blocks)) };
    let run = run_on(file, Dialect::Heidenhain, Some(Machine::from_toml(&machine).unwrap()), &settings());
    assert_eq!(holes(run.assert_ends([103.0, 14.0, 77.0]), -10.0), [[101, 12], [103, 14]]);
}
