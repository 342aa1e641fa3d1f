use std::f64::consts::PI;

use proveout_controls::*;
use proveout_kinematics::AxisName::{A, C, Z};
use proveout_kinematics::*;

use crate::support::*;

/// The blocks start on line 3, with the tool at the job zero.
pub fn on(dialect: Dialect, machine: Option<&str>, blocks: &str) -> Run {
    let offsets = Settings { offsets: [("G55".into(), Vec3::x() * 120.0)].into(), ..settings() };
    run_file(
        file(&format!("G21 G90 T1 M6 | G0 G43 H1 X0. Y0. Z0. S1000 M3 F600. | {blocks} | M30")),
        dialect,
        machine,
        &offsets,
    )
}

pub fn fanuc(blocks: &str) -> Run {
    on(Dialect::Fanuc, Some("table-ac"), blocks)
}

pub fn linuxcnc(blocks: &str) -> Run {
    on(Dialect::LinuxCnc, None, blocks)
}

#[test]
fn lines_arcs_planes_and_units() {
    linuxcnc("n5 g1x10(a comment)y-.5 ; another | G91 X1 Z-2").assert_ends([11.0, -0.5, -2.0]);
    fanuc("G1 X1.; G20 Y1. F60.;").assert_ends([1.0, 25.4, 0.0]).assert_feed_seconds(1.1);
    linuxcnc("G2 X20 I10").assert_visits(&[[10.0, 10.0, 0.0]]).assert_feed_seconds(PI);
    linuxcnc("G18 G2 X20 I10").assert_visits(&[[10.0, 0.0, -10.0]]);
    linuxcnc("G19 G3 Y20 R10").assert_visits(&[[0.0, 10.0, -10.0]]);
    linuxcnc("G3 I10 P3 Z-3").assert_visits(&[[20.0, 0.0, -0.5], [20.0, 0.0, -2.5]]);
    linuxcnc("G93 G1 X10 A90 F6 | G95 X20 F0.1").assert_feed_seconds(16.0);
    linuxcnc("G55 X1 | G54 Y2").assert_ends([121.0, 2.0, 0.0]);
    assert!((fanuc("G4 P500 | G4 X2.").clock.seconds - fanuc("").clock.seconds - 2.5).abs() < 1e-9);
}

#[test]
fn machine_coordinates_and_tool_changes() {
    fanuc("G53 Z-10. | G91 Z-1.").assert_axis(Z, -11.0);
    fanuc("X5. | G91 G28 Z0.").assert_axis(Z, 0.0).assert_ends([5.0, 0.0, 400.0]);
    assert_eq!(fanuc("T1 M6 | X1.").assert_ends([1.0, 0.0, 400.0]).last().spindle_rpm, None);
    let with_no_change = run_file(file("G0 Z5 | G1 Z0 F60"), Dialect::LinuxCnc, None, &settings());
    assert_eq!(with_no_change.assert_feed_seconds(5.0).assumptions.len(), 2);
}

#[test]
fn five_axis_codes() {
    fanuc("G68.2 X10. Y0. Z0. I90. J90. K0. | G53.1 | X1. Y2. Z3.")
        .assert_ends([13.0, 1.0, 2.0])
        .assert_points([1.0, 0.0, 0.0]);
    fanuc("G68.2 P1 Q123 I90. J0. K90. | G53.6").assert_ends([0.0; 3]).assert_points([1.0, 0.0, 0.0]);
    fanuc("G68.2 I90. J90. K0. | G53.1 | G69 | X1. Y2. Z3. A0. C0.").assert_ends([1.0, 2.0, 3.0]);
    fanuc("G43.4 H1 | G1 X30. A20. C90.").assert_ends([30.0, 0.0, 0.0]).assert_axis(C, 90.0).assert_feed_seconds(3.0);
    fanuc("G43.5 H1 | G1 X30. I0. J-1. K1. | Y5.").assert_ends([30.0, 5.0, 0.0]).assert_axis(A, 45.0);
    fanuc("G43.4 H1 | X30. | G49 | C90.").assert_ends([0.0, 30.0, 0.0]);
    on(Dialect::Fanuc, None, "G68.2 I0. J30. K0. | G53.1").assert_axis(A, 30.0);
}

#[test]
fn the_dialect_is_told_from_the_text() {
    for (text, dialect) in [
        ("% | O1234 (PART) | G0 X1.", Dialect::Fanuc),
        ("G43 H1 Z5.", Dialect::Fanuc),
        ("G0 X1 (OH)", Dialect::LinuxCnc),
    ] {
        assert_eq!(Dialect::detect(&file(text)), dialect);
    }
}

#[test]
fn what_may_move_the_machine_and_is_not_understood_stops_it() {
    for (blocks, complaint) in [
        ("G31 X5.", "G31 is not supported"),
        ("G38.2 X5.", "try --dialect linuxcnc"),
        ("M98 P100", "O100"),
        ("G65 P9810 X1.", "O9810"),
        ("G1 X1. X2.", "stands twice"),
        ("G1 X1. F0", "no feed"),
        ("G1 X1. R2.", "does not take"),
        ("G2 X5.", "neither a centre nor a radius"),
        ("G2 X21. I10.", "off its circle"),
        ("G53.1", "no feature frame"),
        ("G91 G53 Z0.", "G91"),
        ("B5.", "has no B axis"),
    ] {
        fanuc(blocks).assert_stops(3, complaint);
    }
}

#[test]
fn a_fanuc_mitres_the_corner_that_linuxcnc_rolls_round() {
    let square = "G0 X-20. Y0. | G42 D1 G1 X0. | X30. | Y30. | G40 X50. Y50.";
    fanuc(square).assert_visits(&[[0.0, -5.0, 0.0], [35.0, -5.0, 0.0], [35.0, 30.0, 0.0]]);
    let out = 5.0 * 0.5_f64.sqrt();
    linuxcnc(square).assert_visits(&[[30.0, -5.0, 0.0], [30.0 + out, -out, 0.0], [35.0, 30.0, 0.0]]);
    linuxcnc("G41.1 D4 G1 X10 | X20").assert_ends([20.0, 2.0, 0.0]);
    fanuc("G10 L12 P7 R2. | G41 D7 G1 X10. | X20.").assert_ends([20.0, 2.0, 0.0]);
    // A start-up shorter than the radius means that D holds only wear.
    fanuc("G41 D1 G1 X1. | X20.").assert_ends([20.0, 0.0, 0.0]);
    assert!(fanuc("G41 D1 G1 X10. | X20. | G3 Y4. R2. | G1 X0.").fault.is_some());
}

#[test]
fn commas_round_and_chamfer_corners() {
    fanuc("G1 X10. ,C2. | Y10.").assert_visits(&[[8.0, 0.0, 0.0], [10.0, 2.0, 0.0]]);
    fanuc("G1 X10. ,R2. | Y10.").assert_feed_seconds((16.0 + PI) / 10.0);
}

#[test]
fn offsets_shift_the_path() {
    fanuc("G52 X5. | X1. | G52 X0 | Y1.").assert_ends([6.0, 1.0, 0.0]);
    fanuc("X10. | G92 X0. | X1.").assert_ends([11.0, 0.0, 0.0]);
    fanuc("G10 L20 P3 X7. Y0. Z0. | G154 P3 X1.").assert_ends([8.0, 0.0, 0.0]);
    linuxcnc("X10 | G92 X0 | G92.2 | X1 | G92.3 | Y0 X2").assert_visits(&[[1.0, 0.0, 0.0], [12.0, 0.0, 0.0]]);
    linuxcnc("G10 L2 P1 X5 R90 | X1 Y0").assert_ends([5.0, 1.0, 0.0]);
    linuxcnc("X4 | G10 L20 P1 X1 | X0").assert_ends([3.0, 0.0, 0.0]);
}

#[test]
fn rotation_scaling_mirrors_and_polar_input() {
    fanuc("G68 X10. Y0. R90. | X20. Y0.").assert_ends([10.0, 10.0, 0.0]);
    fanuc("G51 X0. Y0. Z0. P1500 | X2. Y4.").assert_ends([3.0, 6.0, 0.0]);
    fanuc("G51.1 X0. | G2 X20. Y0. I10.").assert_visits(&[[-10.0, 10.0, 0.0], [-20.0, 0.0, 0.0]]);
    fanuc("G16 X10. Y90. | G91 Y90.").assert_visits(&[[0.0, 10.0, 0.0], [-10.0, 0.0, 0.0]]);
    linuxcnc("@10 ^90 | ^180").assert_visits(&[[0.0, 10.0, 0.0], [-10.0, 0.0, 0.0]]);
    linuxcnc("G5.1 X10 Y0 I5 J10").assert_visits(&[[5.0, 5.0, 0.0]]);
}

#[test]
fn canned_cycles_make_the_controls_moves() {
    let heights = |run: Run, all: &[f64]| {
        assert_eq!(run.fault, None);
        let last = run.moves[run.moves.len() - all.len()..].iter();
        assert_eq!(last.map(|it| (it.to.tip.z * 1e3).round() / 1e3).collect::<Vec<_>>(), all);
    };
    heights(fanuc("Z9. | G83 Z-5. R1. Q4."), &[1.0, -3.0, 1.0, -2.5, -5.0, 9.0]);
    heights(fanuc("Z9. | G99 G73 Z-5. R1. Q4."), &[1.0, -3.0, -2.5, -5.0, 1.0]);
    heights(linuxcnc("Z9 | G83 Z-5 R1 Q4"), &[1.0, -3.0, 1.0, -2.746, -5.0, 1.0]);
    fanuc("Z9. | M5 | M29 S100 | G84 Z-5. R1. Q4.").assert_feed_seconds(2.0);
    fanuc("Z9. | G91 G81 X10. Z-3. R-8. K3").assert_visits(&[[10.0, 0.0, -2.0], [30.0, 0.0, -2.0]]);
    fanuc("Z9. | G81 Z-2. R1. L0 | G70 I10. J0. L4").assert_visits(&[[0.0, 10.0, -2.0], [0.0, -10.0, -2.0]]);
    fanuc("G13 I15. Z-1. D1").assert_visits(&[[10.0, 0.0, -1.0], [0.0, 10.0, -1.0], [-10.0, 0.0, -1.0]]);
    linuxcnc("G18 Y9 | G81 Y-2 R1").assert_visits(&[[0.0, -2.0, 0.0], [0.0, 1.0, 0.0]]);
}

#[test]
fn numbers_without_a_point_follow_the_setting() {
    let read = |bare_numbers| {
        run_file(file("G21 G0 X1500 Y2. Z0."), Dialect::Fanuc, None, &Settings { bare_numbers, ..settings() })
    };
    read(Some(BareNumbers::Increments)).assert_ends([1.5, 2.0, 0.0]);
    assert!(read(None).assert_ends([1500.0, 2.0, 0.0]).assumptions.concat().contains("bare_numbers"));
}

#[test]
fn a_wrong_or_missing_length_offset_is_reported() {
    assert_eq!(fanuc("X1.").assumptions, [""; 0]);
    for blocks in ["G43 H2 Z5.", "T1 M6 | Z5."] {
        assert_eq!(fanuc(blocks).assumptions.len(), 1, "{blocks}");
    }
}

#[test]
fn the_job_can_switch_tool_centre_point_control() {
    let turned = |tcp, blocks: &str| {
        let text = format!("G21 T1 M6 | G0 X30 Y0 Z0 | {blocks}");
        run_file(file(&text), Dialect::LinuxCnc, Some("table-ac"), &Settings { tcp, ..settings() })
    };
    turned(None, "C90").assert_ends([0.0, 30.0, 0.0]);
    turned(Some(TcpSwitch::Always), "C90").assert_ends([30.0, 0.0, 0.0]);
    turned(Some(TcpSwitch::Codes { on: 7, off: 8 }), "M7 | C90 | M8 | C180").assert_ends([0.0, 30.0, 0.0]);
}
