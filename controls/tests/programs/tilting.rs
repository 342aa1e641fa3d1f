//! Klartext's five-axis functions.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use proveout_kinematics::AxisName::{A, B, C, X, Z};

use crate::klartext::on;

const FIVE_AXIS: [Option<&str>; 6] =
    [None, Some("table-ac"), Some("table-bc"), Some("head-ac"), Some("head-b-table-c"), Some("nutating-bc")];

#[test]
fn every_form_gives_the_same_plane_on_every_machine() {
    let forms = [
        "PLANE SPATIAL SPA0 SPB45 SPC0 TURN FMAX",
        "PLANE PROJECTED PROPR45 PROMIN0 ROT0 MOVE DIST10 F900",
        "PLANE EULER EULPR90 EULNU45 EULROT-90 TURN MB MAX FMAX",
        "PLANE VECTOR BX2 BY0 BZ0 NX1 NY0 NZ1 MOVE",
        "PLANE POINTS P1X5 P1Y5 P1Z5 P2X6 P2Y5 P2Z4 P3X5 P3Y9 P3Z5 TURN",
        "PLANE SPATIAL SPA0 SPB20 SPC0 STAY | PLANE RELATIV SPB25 STAY | L A+Q120 B+Q121 C+Q122 FMAX",
        "CYCL DEF 19.0 BEARBEITUNGSEBENE | CYCL DEF 19.1 B45 F900 ABST50",
        "CYCL DEF 19.1 B45 | CYCL DEF 19.1 A0 | L A+Q120 B+Q121 C+Q122 FMAX",
    ];
    for (machine, form) in FIVE_AXIS.into_iter().flat_map(|machine| forms.map(|form| (machine, form))) {
        let run = on(machine, &format!("CYCL DEF 7.1 X30 | {form} | CYCL DEF 7.1 IY2 | L X10 Y1 Z0 FMAX"));
        run.assert_ends([30.0 + 10.0 * FRAC_1_SQRT_2, 3.0, -10.0 * FRAC_1_SQRT_2]).assert_points([1.0, 0.0, 1.0]);
        let reset = on(machine, &format!("{form} | PLANE RESET TURN FMAX | L X10 Y1 Z2 FMAX"));
        reset.assert_ends([10.0, 1.0, 2.0]).assert_points([0.0, 0.0, 1.0]);
    }
}

#[test]
fn the_choice_of_solution() {
    let trunnion = |blocks: &str| on(Some("table-ac"), blocks);
    trunnion("PLANE SPATIAL SPA0 SPB45 SPC0 TURN SEQ+").assert_axis(A, 45.0).assert_axis(C, 90.0);
    trunnion("PLANE SPATIAL SPA0 SPB45 SPC0 TURN SEQ-").assert_axis(A, -45.0).assert_axis(C, -90.0);
    trunnion("PLANE AXIAL A90 C90 TURN | L X1 Y2 Z3").assert_ends([3.0, 1.0, 2.0]);
    for (choice, degrees) in [("COORD ROT", 0.0), ("TABLE ROT", 90.0)] {
        trunnion(&format!("PLANE SPATIAL SPA0 SPB0 SPC90 TURN {choice} | L X10 Y0"))
            .assert_ends([0.0, 10.0, 0.0])
            .assert_axis(C, degrees);
    }
    trunnion("PLANE SPATIAL SPA150 SPB0 SPC0 TURN").assert_stops(4, "out of range");
    trunnion("PLANE SPATIAL SPA15 SPB0 SPC0").assert_stops(4, "MOVE, TURN and STAY");
    trunnion("L B10").assert_stops(4, "has no B axis");
    on(Some("mill-3axis"), "PLANE SPATIAL SPA15 SPB0 SPC0 STAY").assert_stops(4, "cannot point the tool");
}

#[test]
fn move_holds_a_point_and_turn_holds_the_slides() {
    on(Some("head-ac"), "PLANE SPATIAL SPA90 SPB0 SPC0 MOVE DIST20").assert_ends([0.0, -20.0, -20.0]);
    on(Some("head-ac"), "PLANE SPATIAL SPA90 SPB0 SPC0 TURN").assert_ends([0.0, 350.0, 350.0]);
    on(Some("table-ac"), "PLANE SPATIAL SPA90 SPB0 SPC0 MOVE | L X1 Y2 Z3 M130").assert_ends([1.0, 2.0, 3.0]);
}

#[test]
fn tool_centre_point_control_keeps_the_tip_on_its_line() {
    for start in [
        "M128 F500",
        "M114",
        "FUNCTION TCPM F TCP AXIS POS PATHCTRL AXIS",
        "FUNCTION TCPM F TCP AXIS POS PATHCTRL VECTOR",
    ] {
        let run = on(Some("table-ac"), &format!("{start} | L X30 A40 C90"));
        run.assert_ends([30.0, 0.0, 0.0]).assert_axis(C, 90.0).assert_feed_seconds(3.0);
        assert!(
            run.moves.iter().filter(|motion| motion.source.line == 5).all(|motion| motion.to.tip.yz().norm() < 1e-6)
        );
    }
    on(Some("table-ac"), "L X30 | L C90").assert_ends([0.0, 30.0, 0.0]).assert_feed_seconds(12.0);
    on(Some("table-ac"), "L X30 | L C90 M116").assert_feed_seconds(3.0 + 1.5 * PI);
    on(Some("table-ac"), "L X30 | M144 | L C90 | L X30 Y0").assert_ends([30.0, 0.0, 0.0]);
    on(Some("table-ac"), "M128 | L X30 C90 | M129 | L C0").assert_ends([0.0, -30.0, 0.0]);
    on(Some("table-ac"), "FUNCTION TCPM AXIS SPAT | L B45").assert_points([1.0, 0.0, 1.0]);
    on(Some("head-ac"), "FUNCTION TCPM REFPNT CENTER-CENTER | L A90").assert_ends([0.0, 5.0, 5.0]);
    on(Some("table-ac"), "M128 | L A20 | L X5 RL").assert_stops(6, "leaning tool");
}

#[test]
fn ln_blocks_follow_their_vectors() {
    on(None, "LN X5 Y0 Z0 NX0.6 NY0 NZ0.8 TX0 TY1 TZ1").assert_ends([5.0, 0.0, 0.0]).assert_points([0.0, 0.0, 1.0]);
    on(Some("table-bc"), "M128 | LN X5 Y0 Z0 NX0.6 NY0 NZ0.8 TX0 TY1 TZ1")
        .assert_points([0.0, 1.0, 1.0])
        .assert_axis(B, 45.0);
    let with_allowance = on(None, "TOOL CALL 1 DL+1 DR+1 DR2+1 F100 | M128 | LN X5 Y0 Z0 NX0.6 NY0 NZ0.8");
    with_allowance.assert_ends([5.6, 0.0, 0.8]).assert_points([0.6, 0.0, 0.8]);
}

#[test]
fn the_short_way_machine_coordinates_and_retracts() {
    let trunnion = |blocks: &str| on(Some("table-ac"), blocks);
    trunnion("L C350 | L C10").assert_axis(C, 10.0);
    trunnion("L C350 | L C10 M126 | M127 | L C20").assert_axis(C, 380.0);
    trunnion("L C538 | L C180 M94").assert_axis(C, 540.0);
    trunnion("L X-100 Z-5 FMAX M91 | L IZ-1").assert_axis(X, -100.0).assert_axis(Z, -6.0);
    trunnion("M140 MB MAX").assert_axis(Z, 0.0);
    on(Some("head-ac"), "M128 | L A90 | L M140 MB 30 F900").assert_ends([0.0, -30.0, 0.0]).assert_feed_seconds(11.0);
    let changed = trunnion("TOOL DEF 2 L0 R3 | TOOL CALL 2");
    assert_eq!((changed.assert_axis(Z, 0.0).last().source.line, changed.last().feed), (5, None));
}
