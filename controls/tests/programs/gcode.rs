use std::f64::consts::PI;

use proveout_controls::*;
use proveout_kinematics::AxisName::{A, C, Z};
use proveout_kinematics::*;

use crate::support::*;

/// The blocks start on line 3, with the tool at the job zero.
fn on(dialect: Dialect, machine: Option<&str>, blocks: &str) -> Run {
    let offsets = Settings { offsets: [("G55".into(), Vec3::x() * 120.0)].into(), ..settings() };
    run_file(
        file(&format!("G21 G90 T1 M6 | G0 G43 H1 X0. Y0. Z0. S1000 M3 F600. | {blocks} | M30")),
        dialect,
        machine,
        &offsets,
    )
}

fn fanuc(blocks: &str) -> Run {
    on(Dialect::Fanuc, Some("table-ac"), blocks)
}

fn linuxcnc(blocks: &str) -> Run {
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
        ("G81 Z-5. R1.", "G81 is not supported"),
        ("G41 D1 X5.", "G41 is not supported"),
        ("M98 P100", "subprograms"),
        ("#1 = 5", "variables"),
        ("G1 X#1", "variables"),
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
