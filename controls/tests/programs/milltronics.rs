use std::f64::consts::PI;

use proveout_controls::*;
use proveout_kinematics::*;

use crate::mutations::assert_survives_damage;
use crate::support::*;

/// The blocks start on line 3, with the tool at the job zero.
fn program(blocks: &str) -> String {
    format!("G21 G90 T1 M6 | G0 G43 H1 X0 Y0 Z0 S1000 M3 F600 | {blocks} | M30")
}

fn with(settings: &Settings, blocks: &str) -> Run {
    run_file(file(&program(blocks)), Dialect::Milltronics, None, settings)
}

fn run(blocks: &str) -> Run {
    with(&settings(), blocks)
}

#[test]
fn it_is_told_by_its_own_words_outside_comments() {
    for text in ["P1=5", "G1 X[P1]", "G1 R5 XC0 YC0 AB30", "N5 G32", "gosub 10", "CALL 2 L3", "WEND"] {
        assert_eq!(Dialect::detect(&file(&format!("O0001 | {text} | M30"))), Dialect::Milltronics, "{text}");
    }
    for text in ["(P1=5) | (CALL 2)", "G32 Z-5. F1.", "G1 X[#1]", "G0 X1. ; RETURN", "G0 X1. C0."] {
        assert_ne!(Dialect::detect(&file(&format!("O0001 | {text} | M30"))), Dialect::Milltronics, "{text}");
    }
}

#[test]
fn formulas_have_their_values() {
    for (formula, value) in [
        ("17 DIV 5 + 17 MOD 5 * 10", 23.0),
        ("2 + 3 * 2 ** 3", 26.0),
        ("ATAN[1/-1]", 135.0),
        ("ATAN[-1/1]", 315.0),
        ("ATAN[[4/2]/[1+1]]", 45.0),
        ("ATAN[1]", 45.0),
        ("LN[EXP[2]] + SQRT[9] + ABS[COS[180]]", 6.0),
        ("P50 + 1", 1.0),
    ] {
        run(&format!("p1 = {formula} (IT) | X [P1] Y[-P1]")).assert_ends([value, -value, 0.0]);
    }
}

#[test]
fn conditions_loops_and_subroutines_steer() {
    run("IF P1 = P2 THEN P4 = 7 | IF P4 <> 7 THEN Y9 | IF P4 GE 7 THEN X[P4]").assert_ends([7.0, 0.0, 0.0]);
    run("WHILE P1 < 3 | P2=0 | WHILE P2 LT 4 | P2=P2+1 | P3=P3+1 | WEND | P1=P1+1 | WEND | X[P3]")
        .assert_ends([12.0, 0.0, 0.0]);
    run("WHILE 1 EQ 1 | P1=P1+1 | IF P1 GT 4 GO TO 9 | WEND | N9 X[P1]").assert_ends([5.0, 0.0, 0.0]);
    run("GOSUB 7 L3 | PRINT[DONE] | Y1 | M30 | N7 G91 X2 | RETURN").assert_ends([6.0, 1.0, 0.0]);
}

#[test]
fn a_called_program_returns_at_m99_or_at_its_end() {
    let main = program("CALL 2 L2 | M98 P0003 L3 | X[P1] Y[P2]");
    let files = [("O0001", main.as_str()), ("O0002", "% | O0002 | P1=P1+1 | %"), ("O0003.nc", "P2=P2+2 | M99 | P2=0")];
    run_file(files_on_disk("milltronics", &files), Dialect::Milltronics, None, &settings())
        .assert_ends([2.0, 6.0, 0.0]);
}

#[test]
fn centres_are_absolute_and_angles_give_points() {
    run("X3 | G91 G1 R10 XC5 YC5 AB90").assert_ends([5.0, 15.0, 0.0]);
    for arc in ["G3 X20 Y10 XC20 YC0", "G3 XC20 YC0 AB90", "G3 R10 AA0 AB90", "G3 I-10 AB90"] {
        run(&format!("X30 | {arc}")).assert_ends([20.0, 10.0, 0.0]).assert_feed_seconds(PI / 2.0);
    }
    run("X30 | G2 XC20 YC0").assert_feed_seconds(2.0 * PI);
    run("G18 G2 X10 XC5 ZC0").assert_assumes("ZX plane");
}

#[test]
fn g_codes_mean_what_this_control_says() {
    run("G4 P2 | G82 X5 Z-3 R1 P3 | G80").assert_dwells(5.0);
    run("G70 G50 G69 X1000").assert_ends([1000.0, 0.0, 0.0]);
    run("X4 | G32").assert_axis(AxisName::Z, 0.0);
    run("G31").assert_assumes("P140").assert_axis(AxisName::Z, 0.0);
    let offsets = [("G55".into(), Vec3::x() * 50.0), ("G551".into(), Vec3::y() * 7.0)].into();
    let given = Settings { offsets, variables: [("P140".into(), Value::Number(12.0))].into(), ..settings() };
    with(&given, "G550 X1 | G551 X2 Y0 | G31").assert_visits(&[[51.0, 0.0, 0.0]]).assert_ends([2.0, 7.0, 12.0]);
}

#[test]
fn alarms_name_their_block() {
    for (blocks, complaint) in [
        ("M[P1]", "cannot be computed"),
        ("CALL 2 L1000", "0 to 999"),
        ("M98 P2 L1000", "0 to 999"),
        ("CALL 9876", "is not there"),
        ("GOTO 4", "no block N4"),
        ("WEND", "no WHILE"),
        ("WHILE 1 EQ 1", "no WEND"),
        ("RETURN", "no GOSUB"),
        ("N1 GOSUB 1", "over 50 deep"),
        ("P1=1/P2", "division by 0"),
        ("P1=LN[0]", "has no value"),
        ("P198=30", "control's own"),
        ("X[P188]", "[variables]"),
        ("G68", "no manual"),
        ("G25", "own parameters"),
        ("G32 Z5", "only lift"),
    ] {
        run(blocks).assert_stops(3, complaint);
    }
}

#[test]
fn damaged_programs_never_panic() {
    let blocks = "P1=ATAN[2/3] | WHILE P2 LT 2 | P2=P2+1 | G1 R[P1] XC1 YC2 AB[P2*9] | X900 | X0 | WEND | X30 Y0 | G3 R10 AA0 AB90 | \
        IF P1 > 2 THEN GOSUB 5 L2 | G83 X1 Z-4 R1 Q2 | G80 G551 | G32 | M30 | N5 G1 X[P1 MOD 4] | RETURN";
    assert_survives_damage(Dialect::Milltronics, &program(blocks));
}
