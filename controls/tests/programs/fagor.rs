use std::f64::consts::PI;

use proveout_controls::*;
use proveout_kinematics::*;

use crate::mutations::assert_survives_damage;
use crate::support::*;

/// The blocks start on line 3, with the tool at the job zero.
fn program(blocks: &str) -> String {
    format!("T1 D1 M6 | G0 G43 X0 Y0 Z0 F600 S1000 M3 | {blocks} | M30")
}

fn on(machine: Option<&str>, blocks: &str) -> Run {
    let offsets = [("G55".into(), Vec3::x() * 100.0), ("G58".into(), Vec3::y() * 7.0), ("G159 N8".into(), Vec3::z())];
    run_file(file(&program(blocks)), Dialect::Fagor, machine, &Settings { offsets: offsets.into(), ..settings() })
}

fn run(blocks: &str) -> Run {
    on(None, blocks)
}

#[test]
fn it_is_told_by_its_header_or_its_statements() {
    for text in ["%PART,MX--, | G0 X1", "(P100=2) | G1 X1", "G1 XP0", "(CALL 5) | M30 | (SUB 5) | (RET)"] {
        assert_eq!(Dialect::detect(&file(text)), Dialect::Fagor, "{text}");
    }
    for text in ["O1 | (CALL 5) | G0 X1.", "(FACE THE TOP) | (P1=2) | G0 X1", "% | G4 P1"] {
        assert_ne!(Dialect::detect(&file(text)), Dialect::Fagor, "{text}");
    }
}

#[test]
fn formulas_have_their_values() {
    for (formula, value) in [
        ("1 + 2 * 2 EXP 3", 17.0),
        ("$1F AND 12 OR 1", 13.0),
        ("ARG(-1, -1) + 7 MOD 4", 228.0),
        ("FIX 2.7 + FUP(2.1) + ROUND 2.5 + LOG 100", 10.0),
        ("NOT (1 GT 2) + COS(PI * 0)", 2.0),
        ("TOOL + TOD + TOR1 + TOL1 + ORGX55 + PPOSX", 207.0),
    ] {
        run(&format!("(B={formula}, P100=P1) ; IT | XP100 Y-P1")).assert_ends([value, -value, 0.0]);
    }
    run("(IF (E EQ 0) M30 ELSE M2) | (IF (1 EQ 1) ORGY54=1) | XP12 Y0").assert_ends([30.0, 1.0, 0.0]);
}

#[test]
fn a_count_at_the_end_repeats_the_block() {
    run("G91 X2 N3 | (A=A+1) N5 | YP0").assert_ends([6.0, 5.0, 0.0]);
    run("(RPT N1, N2) N3 | Z1 | M30 | N1 G91 X1 | N2 (CALL 4) N2 | (SUB 4) | Y1 | (RET)").assert_ends([3.0, 6.0, 1.0]);
    // It moves once, and the later calls go on with the locals of the first.
    run("(MCALL 4, A1) | G91 X10 N3 | (MDOFF) | X1 | M30 | (SUB 4) | G91 YP0 | (A=A*2) | (RET)")
        .assert_ends([11.0, 8.0, 0.0]);
}

#[test]
fn other_files_hold_subroutines_and_programs() {
    let main = program("(PCALL 7, A4) | (EXEC P(10+2), HD) | Z3");
    let files = [
        ("000001.pim", main.as_str()),
        ("000007.pim", "%DECOY,MX, | X99"),
        ("000012.pim", "%OTHER,MX, | Y5 | M30 | Y99"),
        ("000900.pim", "%LIBRARY,MX, | (SUB 7) | XP0 | (RET)"),
    ];
    run_file(files_on_disk("fagor", &files), Dialect::Fagor, None, &settings()).assert_ends([4.0, 5.0, 3.0]);
}

#[test]
fn a_written_program_moves_only_when_it_is_run() {
    let writes = "(OPEN P5) | (A-3) | (WRITE G1 X-P0 F100) | (WRITE (P100=?P0*2+P0)) | (A1)";
    run(writes).assert_feed_seconds(0.0);
    run(&format!("{writes} | (EXEC P5) | G0 YP100")).assert_ends([3.0, -5.0, 0.0]).assert_feed_seconds(1.8);
}

#[test]
fn arcs_come_in_every_form() {
    for arc in [
        "G3 X20 Y10 I-10",
        "G3 X20 Y10 R10",
        "G6 G3 X20 Y10 I20 J0",
        "G9 X20 Y10 I26 J8",
        "G3 Q90 I-10 J0",
        "G8 X20 Y10",
    ] {
        run(&format!("X30 Y-5 | Y0 | {arc}")).assert_ends([20.0, 10.0, 0.0]).assert_feed_seconds(PI / 2.0);
    }
    run("G16 YX | X30 | G2 X20 Y10 R10").assert_visits(&[[26.0, 8.0, 0.0]]);
    run("G93 I5 J5 | R10 Q0 | G91 Q90 | R5").assert_ends([5.0, 20.0, 0.0]);
    run("G2 I5 Z-6 K2").assert_feed_seconds((30.0 * PI).hypot(6.0) / 10.0);
}

#[test]
fn entries_and_exits_are_arcs_of_the_programmed_path() {
    // The tool runs 5 inside the two arcs of 10 about (10, 0) and (10, 40).
    run("Y-10 | G1 G41 G37 R10 X20 Y0 | G38 R10 Y40 | G40 X0 Y50")
        .assert_visits(&[[10.0, -5.0, 0.0], [13.0, -4.0, 0.0], [15.0, 0.0, 0.0], [15.0, 40.0, 0.0], [13.0, 44.0, 0.0]])
        .assert_ends([0.0, 50.0, 0.0]);
}

#[test]
fn frames_build_on_each_other() {
    for (blocks, end) in [
        ("G11 | G12 | X1 Y2", [-1.0, -2.0, 0.0]),
        ("G11 G13 | G10 | X1 Z2", [1.0, 0.0, 2.0]),
        ("G73 Q45 | G73 Q45 | G11 | X10 Y0", [0.0, -10.0, 0.0]),
        ("G73 Q180 I5 J0 | X0 Y0 | G73 | G72 S2 | Z1", [10.0, 0.0, 2.0]),
        ("G55 | G58 | X0 Y0", [100.0, 7.0, 0.0]),
        ("X5 | G92 X0 | X1 | G91 Y1", [6.0, 1.0, 0.0]),
        ("X5 | G92 X0 | G159 N8 | X1 Z0", [1.0, 0.0, 1.0]),
        ("G41 X20 | X40 | G18 G40 X60", [60.0, 0.0, 0.0]),
        ("G70 X1", [25.4, 0.0, 0.0]),
    ] {
        run(blocks).assert_ends(end);
    }
    run("G74 X Y Z").assert_axis(AxisName::Z, 0.0);
}

#[test]
fn cycles_run_at_once_and_after_each_move() {
    let steps = run("Z10 | G91 G81 G98 X5 Z-8 I-7 K50 | X5 N2 | G80 X5");
    assert_eq!(
        steps.assert_dwells(1.5).assert_ends([20.0, 0.0, 10.0]).plunges_to(-5.0),
        [[5.0, 0.0], [10.0, 0.0], [15.0, 0.0]]
    );
    let along_z = |heights: &[f64]| heights.iter().map(|&z| [0.0, 0.0, z]).collect::<Vec<_>>();
    run("G83 G99 Z2 I-3 J3").assert_visits(&along_z(&[-1.0, 2.0, -4.0, 2.0, -7.0])).assert_feed_seconds(1.1);
    // Pecks of 8, 4, 3 and 3 from the surface, with a full retreat after every second.
    let deep = run("G69 G99 Z2 I-18 B8 D2 H2 J2 L3 R0.5");
    let turns: Vec<f64> = deep.moves.iter().filter(|it| it.source.line == 3).map(|it| it.to.tip.z.round()).collect();
    assert_eq!(turns, [2.0, -8.0, -6.0, -7.0, -12.0, 2.0, -11.0, -15.0, -13.0, -14.0, -18.0, 2.0]);
    assert_eq!(run("M5 | G84 G99 Z2 I-8 R1").assert_feed_seconds(2.0).last().spindle_rpm, Some(-1000.0));
    assert_eq!(run("G86 G99 Z2 I-8").last().spindle_rpm, None);
}

#[test]
fn pockets_reach_their_walls_and_no_further() {
    for (cycle, reach) in [("G87 J20 K12", [15.0, 7.0]), ("G88 J-12", [7.0, 7.0])] {
        let pocket = run(&format!("{cycle} Z2 I-6 B3 D2 L0.5 H300 V100"));
        let cuts = || pocket.moves.iter().filter(|it| it.feed.is_some()).map(|it| it.to.tip);
        let furthest = cuts().fold(Vec3::zeros(), |most, tip| most.sup(&tip.abs()));
        assert!((furthest - Vec3::new(reach[0], reach[1], 6.0)).norm() < 0.01, "{furthest}");
        let turning: f64 = cuts().zip(cuts().skip(1)).map(|(from, to)| from.cross(&to).z).sum();
        assert_eq!(turning > 0.0, cycle.contains('-'));
    }
}

#[test]
fn patterns_count_the_first_point_and_end_over_it() {
    for (pattern, points) in [
        ("G60 A90 X50 I10 P2 Q4.005", &[[0.0, 20.0], [0.0, 50.0]][..]),
        ("G61 I10 K3 Y20 D3 P2.005", &[[10.0, 20.0], [0.0, 20.0], [0.0, 10.0]]),
        ("G62 I10 K2 J5 D2", &[[10.0, 0.0], [10.0, 5.0], [0.0, 5.0]]),
        ("G63 X10 Y0 K4", &[[10.0, -10.0], [20.0, 0.0], [10.0, 10.0]]),
        ("G63 X10 Y0 I-120 P3", &[[15.0, 8.66]]),
        ("G64 X10 Y0 B180 K3 C2 F900", &[[10.0, 10.0], [20.0, 0.0]]),
        ("G64 X10 Y0 B-90 I-90", &[[10.0, 10.0]]),
        ("G65 X10 Y0 I20", &[[20.0, 0.0]]),
        ("G65 X10 Y0 A135", &[[10.0, 10.0]]),
    ] {
        let by_cycle = run(&format!("G81 G99 Z2 I-5 | {pattern} | G80"));
        assert_eq!(by_cycle.assert_ends([0.0, 0.0, 2.0]).plunges_to(-5.0)[1..], *points, "{pattern}");
        let by_call = run(&format!("(MCALL 1) | {pattern} | M30 | (SUB 1) | G1 Z-5 | G0 Z2 | (RET)"));
        assert_eq!(by_call.plunges_to(-5.0)[1..], *points, "{pattern}");
    }
}

#[test]
fn an_inclined_plane_leaves_the_head_to_the_program() {
    for machine in ["head-ac", "table-ac"] {
        on(Some(machine), "G49 X10 A90 | Z4").assert_points([0.0, 0.0, 1.0]);
        on(Some(machine), "G49 X10 A90 | (P100=TOOROF, P101=TOOROS) | AP101 CP100 | X1 Y2 Z3 | G47 G91 Z5")
            .assert_ends([11.0, -8.0, 2.0])
            .assert_points([0.0, -1.0, 0.0]);
        on(Some(machine), "G48 S1 | G1 X5 A30 | G48 S0").assert_ends([5.0, 0.0, 0.0]).assert_axis(AxisName::A, 30.0);
    }
    run("G49 Q90 R90 S0 | X0 Y0 Z3").assert_ends([0.0, 3.0, 0.0]);
}

#[test]
fn time_and_doubts_are_noted() {
    run("G4 K250").assert_dwells(2.5);
    assert!(run("G7 G1 X5").last().manner.exact_stop);
    assert_eq!(run("G51 E0.5 G1 X5").last().manner.tolerance, Tolerance::Mm(0.5));
    assert_eq!(run("; ROUGHING | X5").last().manner.heading.map(|it| it.line), Some(3));
    run("G92 S500 | S2000 G95 G1 X10 F0.1").assert_feed_seconds(12.0);
    run("G44 Z5").assert_assumes("G44");
    run("G59").assert_assumes("G59");
    let (_, window) = stock_remark(&file("(DGWZ -5, 55, 0, 40, -20, 0)"), 1.0).unwrap();
    assert_eq!(window, StockRemark::Size(Vec3::new(60.0, 40.0, 20.0)));
}

#[test]
fn alarms_name_their_block() {
    for (blocks, line, complaint) in [
        ("(ERROR 3, \"TOO; DEEP\")", 3, "error 3, \"TOO; DEEP\""),
        ("(ROUGH THE POCKET)", 3, "A comment starts with"),
        ("(PROBE 1, A2)", 3, "probe"),
        ("(REPOS X)", 3, "interrupt"),
        ("(PAGE 1)", 3, "screen"),
        ("(WRITE X1)", 3, "no program is open"),
        ("(GOTO N5)", 3, "no block N5"),
        ("(CALL 9876)", 3, "is not there"),
        ("(RET)", 3, "nothing has called"),
        ("(P50=1)", 3, "no such number"),
        ("(A=FZLOY)", 3, "[variables]"),
        ("(PCALL 1) | (SUB 1) | (PCALL 1)", 5, "over 6 deep"),
        ("(CALL 1) | (SUB 1) | (CALL 1)", 5, "over 15 deep"),
        ("(OPEN P1) | N1 (OPEN P2, D) | (GOTO N1)", 4, "loop with no end"),
        ("G66", 3, "islands"),
        ("G49 T", 3, "a letter, and a number"),
        ("G49 I1 J2 K3", 3, "not known well enough"),
        ("G60 X10 I5", 3, "nothing to repeat"),
        ("G81 I-1 | G60 X10 I3", 4, "whole number"),
        ("G87 I-1 J4 K9 B1", 3, "too large"),
    ] {
        run(blocks).assert_stops(line, complaint);
    }
}

#[test]
fn damaged_programs_never_panic() {
    let blocks = "(P100=ARG(1,2), B3) | N1 G1 G41 G37 R6 X20 Y5 | G36 R6 Y40 | G38 R6 X50 | N2 G40 Y70 | G73 Q5 I1 | G9 X9 Y9 I3 J2 | \
        (IF (B LT 4) PCALL 5, A2 ELSE RPT N1, N2) | G69 Z2 I-9 B3 H1 J2 R0.8 | G63 X9 K3 C3 P2 | G88 I-2 J8 B2 | G80 | \
        (OPEN P7) | (WRITE G1 RP1 Q-P100) | (EXEC P7) | G49 X1 A9 | Z2 | M30 | (SUB 5) | G91 XP0 N2 | G90 | (RET)";
    assert_survives_damage(Dialect::Fagor, &program(blocks));
}
