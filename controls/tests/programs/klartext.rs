use std::f64::consts::{PI, SQRT_2};

use proveout_controls::*;
use proveout_kinematics::*;

use crate::support::*;

/// The blocks start on line 4, with the tool at the job zero and F600.
pub fn program(blocks: &str) -> String {
    format!("BEGIN PGM T MM | TOOL CALL 1 Z S1000 | L X0 Y0 Z0 FMAX M3 | {blocks} | END PGM T MM")
        .replace("S1000", "S1000 F600")
}

pub fn on(machine: Option<&str>, blocks: &str) -> Run {
    run_file(file(&program(blocks)), Dialect::Heidenhain, machine, &settings())
}

pub fn run(blocks: &str) -> Run {
    on(None, blocks)
}

#[test]
fn the_file_as_it_is_really_written() {
    let text = "0 BEGIN PGM 2.5D NUT MM \r\n1 * - Fräsen; L Z-99\r\n2 TOOL CALL \"ball\" Z S 5000,000\r\n\r\n3 CYCL DEF 247 BEZUGSPUNKT ~\r\n  \
                Q339=+1 ;NUMMER\r\n4 FN 0:Q10=+2,5\r\n5 Q2 = Q10 * ~\r\n (2 + 2) ;zehn\r\n/6 l x.5 Y-Q10 Z+Q2 R F MAX M\r\n7 L IX+34. FQ2 M13\r\n8 END PGM 2.5D NUT MM\x1a";
    let latin: Vec<u8> = text.chars().map(|letter| letter as u8).collect();
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into(), latin, utf16] {
        let source = SourceFile::from_bytes("nut.h".as_ref(), bytes);
        assert_eq!(Dialect::detect(&source), Dialect::Heidenhain);
        let run = run_file(source, Dialect::Heidenhain, None, &settings());
        run.assert_ends([34.5, -2.5, 10.0]).assert_feed_seconds(204.0);
        assert_eq!((run.last().source.line, run.last().spindle_rpm), (11, Some(5000.0)));
    }
    let skipping = Settings { block_delete: true, ..settings() };
    run_file(file(&program("L X1 | /L X2 | 7 /L X3")), Dialect::Heidenhain, None, &skipping)
        .assert_ends([1.0, 0.0, 0.0]);
}

#[test]
fn inch_programs_count_feed_in_tenths() {
    let run = run_file(file(&program("L X1 F100").replace("MM", "INCH")), Dialect::Heidenhain, None, &settings());
    run.assert_ends([25.4, 0.0, 0.0]).assert_feed_seconds(6.0);
}

#[test]
fn arcs_polar_forms_and_helices() {
    run("CC X10 Y0 | C X10 Y10 DR-")
        .assert_visits(&[[10.0 - 5.0 * SQRT_2, 5.0 * SQRT_2, 0.0]])
        .assert_feed_seconds(PI / 2.0);
    run("CC IX10 IY0 | C DR+").assert_visits(&[[10.0, -10.0, 0.0], [20.0, 0.0, 0.0]]).assert_feed_seconds(2.0 * PI);
    run("CR X10 Y10 R-10 DR+").assert_visits(&[[10.0, -10.0, 0.0], [20.0, 0.0, 0.0]]).assert_feed_seconds(1.5 * PI);
    run("L X10 | CT X10 Y20").assert_visits(&[[20.0, 10.0, 0.0]]);
    run("CC X0 Y0 | LP PR10 PA90 | LP IPA90 | CP PA0 DR+").assert_visits(&[
        [0.0, 10.0, 0.0],
        [-10.0, 0.0, 0.0],
        [0.0, -10.0, 0.0],
    ]);
    run("CC X10 Y0 | CP IPA-900 IZ-5 DR-")
        .assert_ends([20.0, 0.0, -5.0])
        .assert_feed_seconds((50.0 * PI).hypot(5.0) / 10.0);
    // The two axes of CC pick the plane.
    run("CC Z0 X10 | CP IPA+90 DR+").assert_ends([10.0, 0.0, 10.0]);
    run("X+20 R+ | Y+20 R-").assert_ends([25.0, 15.0, 0.0]);
    run("SPL X8 Y0 Z0 K1X-8E0 K1Y+0.4E+001 K2Y-4").assert_visits(&[[4.0, 1.0, 0.0], [8.0, 0.0, 0.0]]);
}

#[test]
fn corners() {
    run("L X20 | CHF 5 | L IY20").assert_visits(&[
        [15.0, 0.0, 0.0],
        [17.5, 2.5, 0.0],
        [20.0, 5.0, 0.0],
        [20.0, 20.0, 0.0],
    ]);
    run("L X20 | RND R10 F300 | L Y20")
        .assert_visits(&[[10.0 + 5.0 * SQRT_2, 10.0 - 5.0 * SQRT_2, 0.0]])
        .assert_feed_seconds(2.0 + PI);
    run("L Z-20 | RND R10 | L X20").assert_visits(&[[10.0 - 5.0 * SQRT_2, 0.0, -10.0 - 5.0 * SQRT_2]]);
    // Inside a circle of radius 20 about the zero, the fillet's centre is 15 from it and 5 from the line.
    let x = 200_f64.sqrt();
    run("L X20 | RND R5 | CC X0 Y0 | C X0 Y20 DR+").assert_visits(&[[x, 0.0, 0.0], [x * 4.0 / 3.0, 20.0 / 3.0, 0.0]]);
}

#[test]
fn compensation() {
    let out = 5.0 / SQRT_2;
    let square = "L X10 Y10 RL | L Y40 | L Z-1 | L X40 | L Y70 | L X0 Y90 R0";
    run(square).assert_visits(&[
        [5.0, 10.0, 0.0],
        [5.0, 40.0, -1.0],
        [10.0 - out, 40.0 + out, -1.0],
        [35.0, 45.0, -1.0],
        [35.0, 70.0, -1.0],
        [0.0, 90.0, -1.0],
    ]);
    run(&format!("TOOL CALL 1 DR+1 DL+2 | {square}")).assert_visits(&[[4.0, 10.0, 0.0], [34.0, 46.0, 1.0]]);
    run(&format!("CYCL DEF 8.0 | CYCL DEF 8.1 X | {square}")).assert_visits(&[[-5.0, 10.0, 0.0], [-35.0, 45.0, -1.0]]);
    run("L X0 Y0 RL | L X20 M97 | L Y-2 | L X40").assert_visits(&[
        [25.0, 5.0, 0.0],
        [25.0, 3.0, 0.0],
        [40.0, 3.0, 0.0],
    ]);
    run("L X0 Y0 RL | L X20 M98 | L Y20").assert_visits(&[[20.0, 5.0, 0.0], [15.0, 20.0, 0.0]]);
    // With look-ahead the tool rolls on the two corners of a groove too narrow for it.
    let groove = run("L X0 Y0 RL M120 LA6 | L X20 | L Y-10 | L X26 | L Y0 | L X40 | L Y20 R0");
    groove.assert_visits(&[[20.0, 5.0, 0.0], [23.0, 4.0, 0.0], [26.0, 5.0, 0.0], [40.0, 5.0, 0.0]]);
    assert!(groove.moves[1..].iter().all(|motion| motion.to.tip.y > 3.99));
}

#[test]
fn approach_and_departure() {
    let side = |approach: &str, departure: &str| run(&format!("APPR {approach} RL | L X60 | DEP {departure}"));
    side("LT X30 Y-20 Z-2 LEN10", "LT LEN7")
        .assert_visits(&[[20.0, -15.0, 0.0], [20.0, -15.0, -2.0]])
        .assert_ends([67.0, -15.0, -2.0]);
    side("LN X30 Y-20 LEN10", "LN LEN7")
        .assert_visits(&[[30.0, -5.0, 0.0], [30.0, -15.0, 0.0]])
        .assert_ends([60.0, -8.0, 0.0]);
    side("CT X30 Y-20 CCA180 R4", "CT CCA90 R-4")
        .assert_visits(&[[30.0, -7.0, 0.0], [26.0, -11.0, 0.0]])
        .assert_ends([64.0, -19.0, 0.0]);
    side("LCT X4 Y-20 R4", "LCT X64 Y0 R4")
        .assert_visits(&[[0.0, -11.0, 0.0], [4.0, -15.0, 0.0], [64.0, -11.0, 0.0]])
        .assert_ends([64.0, 0.0, 0.0]);
    run("L X4 Y-20 RL | RND R4 | L X60 | RND R4 | L X64 Y0 R0").assert_visits(&[
        [0.0, -11.0, 0.0],
        [4.0, -15.0, 0.0],
        [64.0, -11.0, 0.0],
    ]);
    run("CC X0 Y-20 | APPR PLN PR30 PA0 LEN10 RL | L X60 | DEP LT LEN5 | L IY1").assert_ends([65.0, -14.0, 0.0]);
}

#[test]
fn labels_repeats_and_called_files() {
    run(
        "LBL 1 | LBL 2 | CALL LBL \"step\" | CALL LBL 2 REP 2/2 | CALL LBL 1 REP1 | M30 | LBL \"STEP\" | L IX1 | LBL 0",
    )
    .assert_ends([6.0, 0.0, 0.0]);
    run("LBL 1 | Q1 = Q1 + 0.1 | FN 10: IF +Q1 NE +0.3 GOTO LBL 1 | FN 9: IF +Q7 IS UNDEFINED GOTO LBL 2 | Q1 = 9 | LBL 2 | L XQ1").assert_ends([0.3, 0.0, 0.0]);
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("Side.H"),
        "BEGIN PGM SIDE MM\nQL1 = QL1 + 7\nQ1 = QL1\nL A+Q1 FMAX\nEND PGM SIDE MM",
    )
    .unwrap();
    let text = file(&program("QL1 = 1 | CALL PGM TNC:\\PARTS\\side | L A0 X+Q1 Y+QL1")).text;
    let called = run_file(
        SourceFile::from_bytes(&folder.path().join("main.h"), text.into()),
        Dialect::Heidenhain,
        None,
        &settings(),
    );
    called.assert_ends([7.0, 1.0, 0.0]);
    assert!(called.moves.iter().any(|motion| motion.source == Source { file: 1, line: 4 }));
}

#[test]
fn formulas() {
    for (block, value) in [
        ("Q1 = 2 + 3 * 2 ^ 2 ^ 0 - 8 / 4 / 2", 7.0),
        ("Q1 = SIN 30 * 2 + SQ 3 + -2 ^ 2", 14.0),
        ("Q1 = INT (NEG 3.75) + FRAC -2.5 + INT (0.3 / 0.1) + 7 % 4 + SGN -2", 1.5),
        ("Q1 = ATAN 1 + LOG 100 + LN EXP 1 + COS PI * 0", 48.0),
        ("FN 2: Q1 = +4 - -Q108", 9.0),
        ("FN 4: Q1 = +9 DIV +2", 4.5),
        ("FN 5: Q1 = SQRT 16", 4.0),
        ("FN 8: Q1 = +3 LEN +4", 5.0),
        ("FN 13: Q1 = -1 ANG +0", 270.0),
        ("FN 18: SYSREAD Q1 = ID50 NR2 IDX1", 5.0),
    ] {
        run(&format!("{block} | L X+Q1")).assert_ends([value, 0.0, 0.0]);
    }
}

#[test]
fn a_point_is_scaled_turned_mirrored_then_shifted() {
    let cycles = "CYCL DEF 7.0 NULLPUNKT | CYCL DEF 7.1 X+100 | CYCL DEF 7.2 IY+50 | CYCL DEF 8.0 | CYCL DEF 8.1 Y | CYCL DEF 10.0 | \
                  CYCL DEF 10.1 ROT+60 | CYCL DEF 10.1 IOBR+30 | CYCL DEF 11.0 | CYCL DEF 11.1 SCL 2";
    run(&format!("{cycles} | L X10 Y0 Z-1")).assert_ends([100.0, 30.0, -2.0]);
    run(&format!("{cycles} | L X10 Y0 | CC X0 Y0 | CP IPA90 DR+")).assert_visits(&[[
        100.0 - 10.0 * SQRT_2,
        50.0 - 10.0 * SQRT_2,
        0.0,
    ]]);
    run(&format!("{cycles} | CYCL DEF 247 | L X10 Y0").replace("247", "247 Q339=1")).assert_ends([10.0, 0.0, 0.0]);
    run("CYCL DEF 26.0 | CYCL DEF 26.1 X2 Y0.5 CCX+10 | L X20 Y20").assert_ends([30.0, 10.0, 0.0]);
    run("TRANS DATUM AXIS X5 | L X1 | TRANS DATUM RESET | L IY1").assert_ends([6.0, 1.0, 0.0]);
    let offsets = Settings { offsets: [("2".into(), Vec3::x() * 120.0)].into(), ..settings() };
    run_file(file(&program("CYCL DEF 247 Q339=2 | L X1")), Dialect::Heidenhain, None, &offsets)
        .assert_ends([121.0, 0.0, 0.0]);
}

#[test]
fn feeds_and_dwells() {
    run("L X10 Z-10 F500 M103 F20").assert_feed_seconds(6.0);
    run("M136 | L X10 F0.1 | M137 | L X20 FU0.2").assert_feed_seconds(9.0);
    run("L X0 Y-10 RL FMAX | CC X0 Y0 | CP IPA180 DR+ F600 M109").assert_feed_seconds(PI);
    let [with, without] =
        [run("CYCL DEF 9.0 VERWEILZEIT | CYCL DEF 9.1 V.ZEIT 2,5"), run("")].map(|run| run.clock.seconds);
    assert!((with - without - 2.5).abs() < 1e-9);
}

#[test]
fn the_tool_axis_turns_the_plane() {
    let side = run("TOOL CALL 1 Y | L X0 Y0 Z0 FMAX | CC Z0 X0 | LP PR10 PA0 F100 | CP IPA90 DR+");
    side.assert_visits(&[[0.0, 0.0, 10.0]]).assert_ends([10.0, 0.0, 0.0]).assert_points([0.0, 1.0, 0.0]);
    assert_eq!(side.last().spindle_rpm, None);
}

#[test]
fn blanks() {
    let blank = |blocks: &str| Dialect::Heidenhain.blank(&file(&program(blocks)).into(), &settings());
    let block = Shape::Box(BoxShape { min: [-5.0, 0.0, -9.0], max: [15.0, 10.0, 0.0] });
    assert_eq!(blank("Q1 = 9 | BLK FORM 0.1 Z X-5 Y0 Z-Q1 | BLK FORM 0.2 IX+20 Y+10 Z+0"), Some(block));
    let bar = CylinderShape { base: [0.0, 0.0, -39.0], axis: [0.0, 0.0, 1.0], diameter: 20.0, length: 40.0 };
    assert_eq!(blank("BLK FORM CYLINDER Z R10 L40 DIST+1"), Some(Shape::Cylinder(bar)));
    assert_eq!(blank("L X1"), None);
}

#[test]
fn a_tool_table_is_cut_at_its_column_names() {
    let text = "BEGIN TOOL .T MM | T    NAME     L       R      R2    DR     LCUTS DOC | 3    MILL 6   +88,5   +3           -0,1   15    A B | 4                     +0 | [END]";
    let tools = read_tool_table(&file(text)).unwrap();
    assert_eq!(
        (tools[0].name.as_deref(), tools[0].length, tools[0].radius, tools[0].flute_length),
        (Some("MILL 6"), Some(88.5), Some(2.9), Some(15.0))
    );
    assert_eq!((tools[1].number, tools[1].radius, tools[1].comp_radius), (Some(4), None, Some(0.0)));
    assert_eq!(read_tool_table(&file(&text.replace("+3  ", "+3x "))).unwrap_err().source.unwrap().line, 3);
}

#[test]
fn texts_are_cut_searched_and_read_as_numbers() {
    run("QS1 = \"AB\" || TOCHAR( DAT+12.5 DECIMALS2 ) | QS2 = SUBSTR( SRC_QS1 BEG2 LEN4 ) | Q1 = TONUMB( SRC_QS2 ) | \
         Q2 = STRLEN( SRC_QS1 ) | Q3 = INSTR( SRC_QS1 SEA_QS2 BEG0 ) + STRCOMP( SRC_QS1 SEA_QS2 ) | L XQ1 YQ2 ZQ3")
    .assert_ends([12.5, 7.0, 3.0]);
}

#[test]
fn a_circle_is_found_through_three_points_or_four() {
    for function in [23, 24] {
        let points = "Q30 = 8 | Q31 = 2 | Q32 = 3 | Q33 = 7 | Q34 = 0 | Q35 = -2 | Q36 = -2 | Q37 = 2";
        run(&format!("{points} | FN {function}: Q20 = CDATA Q30 | L XQ20 YQ21 ZQ22")).assert_ends([3.0, 2.0, 5.0]);
    }
}

#[test]
fn what_the_builder_defines_is_assumed_once() {
    let run = run("M53 | CYCL DEF 332 TUNING ~ |  Q395=0 | L X1 M53");
    run.assert_ends([1.0, 0.0, 0.0]);
    assert_eq!(run.assumptions.len(), 2);
}

#[test]
fn alarms_name_the_block_at_fault() {
    for (blocks, line, complaint) in [
        ("CC X10 Y0 | C X20.02 Y0 DR+", 5, "off its circle"),
        ("CR X30 Y0 R10 DR+", 4, "too far for a radius"),
        ("C X1 Y0 DR+", 4, "no centre"),
        ("CC X5 Y0 | CP IPA90 DR-", 5, "opposite ways"),
        ("L X1 IX2", 4, "stands twice"),
        ("L X", 4, "has no value"),
        ("L X1 K5", 4, "`K5` is not understood"),
        ("L X1 F0", 4, "above 0"),
        ("L X0 Y0 RL | L X20 | CR X24 Y4 R4 DR+ | L Y30 | L Y40", 6, "too large"),
        ("L X0 Y0 RL | L X20 | L Y-2 | L X40", 6, "too large"),
        ("L X5 | RND R10 | L Y20", 5, "does not fit"),
        ("L X5 | CHF 10 | L Y20", 5, "longer than a line"),
        ("L X5 | RND R1", 5, "just after it"),
        ("CC X10 Y0 | C X20 Y0 DR+ RL", 5, "cannot start or end"),
        ("L X1 RL | L X9 RR", 5, "change sides"),
        ("CYCL DEF 26.1 X2 | CR X5 R9 DR+", 5, "different factors"),
        ("APPR LCT X2 Y-8 R10 RL | L X50", 4, "inside the lead"),
        ("CALL LBL 3", 4, "no LBL 3"),
        ("CALL LBL 0", 4, "only ends"),
        ("LBL 1 | LBL 1", 5, "already stands at line 4"),
        ("LBL 1 | CALL LBL 1", 5, "calls itself"),
        ("LBL 1 | CALL LBL 1 REP-2", 5, "between 0 and"),
        ("LBL 1 | FN 9: IF 0 EQU 0 GOTO LBL 1", 5, "this loop goes on"),
        ("CALL PGM NOWHERE", 4, "is not there"),
        ("Q1 = 1 / Q2", 4, "division by 0"),
        ("FN 5: Q1 = SQRT -4", 4, "has no value"),
        (&format!("Q1 = {}1", "(".repeat(5000)), 4, "too deeply"),
        ("Q1 = 10 ^ 300 | L XQ1", 5, "check the block's values"),
        ("FN 14: ERROR = 1004", 4, "stops itself"),
        ("FN 25: PRESET = Z / +50 / -20", 4, "FN 25"),
        ("FN 23: Q20 = CDATA Q30", 4, "no circle"),
    ] {
        run(blocks).assert_stops(line, complaint);
    }
    run_file(file("BEGIN PGM T MM | L X1 FMAX"), Dialect::Heidenhain, None, &settings())
        .assert_stops(2, "without END PGM");
    run_file(file("BEGIN PGM T MM | L X1"), Dialect::Heidenhain, None, &settings()).assert_stops(2, "no feed");
    // What came before the fault has been run, and the mark is under the word.
    let (text, stopped) = (file(&program("L X5 | L X1 K5")).text, run("L X5 | L X1 K5"));
    assert_eq!((stopped.moves.last().unwrap().to.tip.x, &text[stopped.fault.unwrap().span.unwrap()]), (5.0, "K5"));
}
