//! Damaged programs end in a path of ordinary numbers or in a fault, never in a panic.

use proveout_controls::Dialect;

use crate::klartext::program;
use crate::support::*;

const KLARTEXT: &str = "BLK FORM 0.1 Z X0 Y0 Z-9 | BLK FORM 0.2 IX9 Y9 Z0 | Q1 = SIN ( 3 + Q2 ) ^ 2 | FN 13: Q2 = +1 ANG -Q1 | \
    CYCL DEF 7.1 X+5 | CYCL DEF 10.1 ROT+20 | CYCL DEF 11.1 SCL 2 | APPR LCT X+40 Y+10 R4 RL F300 M120 LA3 | L X+90 | RND R8 | L Y+60 M97 | \
    CHF 3 | L X+50 | CT X+30 Y+40 | CC X+30 Y+20 | CP IPA+90 IZ-1 DR+ | CR X+20 Y+10 R+30 DR+ | DEP CT CCA90 R5 | LBL 1 | LP PR9 IPA5 | \
    CALL LBL 1 REP2 | PLANE SPATIAL SPA20 SPB0 SPC5 MOVE DIST5 SEQ+ | L Z5 M140 MB 5 | FUNCTION TCPM AXIS SPAT PATHCTRL VECTOR | L A9 C20 | \
    LN X1 Y2 Z3 NX0 NY0.6 NZ0.8 | TOOL CALL \"BALL\" Z DR+1 | CYCL DEF 19.1 A5 F90 ABST2";
const CYCLES: &str = "FL AN+0 | FCT DR+ R10 CCX30 CCY10 | FLT X40 Y25 | CYCL DEF 205 Q200=2 Q201=-9 Q206=90 Q202=4 Q203=0 Q204=9 Q212=1 Q257=2 | \
    CYCL DEF 220 Q216=0 Q217=0 Q244=40 Q245=0 Q246=90 Q247=0 Q241=3 Q200=2 Q203=0 Q204=9 | CYCL DEF 251 Q218=30 Q219=20 Q220=5 Q207=99 Q385=99 Q206=99 Q201=-2 Q200=2 Q203=0 Q366=1 | \
    PATTERN DEF ROW1( X+0 Y+0 D+9 NUM2 ROT+0 Z+0 ) | CYCL CALL PAT FMAX | CYCL DEF 5.0 | CYCL DEF 5.1 2 | CYCL DEF 5.2 -2 | CYCL DEF 5.3 2 F9 | CYCL DEF 5.4 9 | CYCL DEF 5.5 F9 DR- | M99";
const ISO: &str = "G01 G41 X20 Y20 | X60 | G25 R8 | Y50 | G40 X0 | I0 J0 | G13 G91 H+90 Z-3 | D01 Q1 P01 +Q1 P02 +2 | G98 L1 | L1,2 | G83 P01 -2 P02 -9 P03 -4 P04 0 P05 80 | G79";
const GCODE: &str = "% | O12 | G21 T1 M6 | G0 G43 H1 X0. Y0. Z5. S900 M3 | G1 Z0. F90. | G2 X10. I5. | G18 G3 X0. R6. | G17 G4 P5 | \
    G68.2 P1 Q123 X1. I10. J20. | G53.1 | G69 G43.5 | G1 X3. I0. J1. K1. | G93 A5. F9. | G91 G28 Z1. | M30";
const FANUC: &str = "G21 T1 M6 | G0 G43 H1 X0. Y0. Z5. F90. | G68 X1. Y1. R30. | G51 X0. Y0. P1500 | G41 D1 G1 X20. | X40. ,R8. | Y30. | G40 X0. | G50 G69 | \
    WHILE [#1 LT 2] DO1 | #1 = #1 + SQRT[4] / 2 | G65 P7 A#1 | END1 | G83 Z-5. R1. Q2. K0 | G70 I9. J0. L3 | G80 | G13 I8. K12. Q2. Z-1. D1 | M30 | \
    O7 | IF [#1 EQ #0] GOTO 5 | G16 X9. Y#1 | N5 G15 | M99";
const LINUXCNC: &str = "G21 T1 M6 | G0 X0 Y0 Z5 F90 | G10 L2 P1 X2 R10 | o<a> sub | G1 @[#1 ** 2] ^#<_x> | o<a> endsub [1] | o1 repeat [2] | o<a> call [3] | o1 endrepeat | \
    G42.1 D4 X30 Y0 | G2 X40 I5 P2 | G40 G1 Y9 | G5 X50 Y9 I1 J2 P3 Q4 | G92 X0 | G73 X1 Z-4 R1 Q2 L2 | G33.1 Z-3 K1 S90 M3 | G64 P0.1 | M2";
const REMARKS: &str = "(T2 D=8. CR=1. TAPER=118deg - drill) | (T3 1/4 BALL 6MM) | G20 T2 M6 | G1 X1. F9. | T3 M6 | X2.";

#[test]
fn damaged_programs_never_panic() {
    for (dialect, text) in [
        (Dialect::Heidenhain, program(KLARTEXT)),
        (Dialect::Heidenhain, program(CYCLES)),
        (Dialect::Heidenhain, program(crate::cycles::SL)),
        (Dialect::HeidenhainIso, crate::iso::program(ISO)),
        (Dialect::Fanuc, GCODE.into()),
        (Dialect::LinuxCnc, GCODE.into()),
        (Dialect::Fanuc, FANUC.into()),
        (Dialect::LinuxCnc, LINUXCNC.into()),
        (Dialect::Fanuc, REMARKS.into()),
    ] {
        assert_survives_damage(dialect, &text);
    }
}

pub fn assert_survives_damage(dialect: Dialect, text: &str) {
    let scraps = [
        "0", "-", ".", "9999", " ", "\n", "Q1", "~", ";", "\"", "(", "é", "R0", "RR", "I", "0.0001", "M", "/", "#", "[",
    ];
    let rounds = std::env::var("PROVEOUT_MUTATIONS").map_or(500, |count| count.parse().unwrap());
    assert_eq!(run_file(file(text), dialect, None, &settings()).fault, None);
    for seed in 0..rounds {
        let (mut random, mut damaged) = (fastrand::Rng::with_seed(seed), file(text).text);
        for _ in 0..random.u8(1..4) {
            let start = damaged.floor_char_boundary(random.usize(0..damaged.len()));
            let end = damaged.floor_char_boundary(start + random.usize(0..4));
            damaged.replace_range(start..end, if random.bool() { scraps[random.usize(0..scraps.len())] } else { "" });
        }
        let run = run_file(file(&damaged), dialect, [None, Some("head-ac")][seed as usize % 2], &settings());
        let is_ordinary = run.moves.iter().all(|motion| (motion.to.tip.norm() + motion.to.axis.norm()).is_finite());
        assert!(is_ordinary && run.clock.seconds.is_finite(), "{damaged}");
        assert!(
            run.fault
                .and_then(|fault| fault.span)
                .is_none_or(|span| span.start <= span.end && span.end <= damaged.len()),
            "{damaged}"
        );
    }
}
