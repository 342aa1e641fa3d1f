//! Variables, flow and subprograms in G-code.

use crate::gcode::{fanuc, linuxcnc};

#[test]
fn formulas_follow_each_controls_rules() {
    for (formula, on_fanuc, on_linuxcnc) in [
        ("1 + 2 * 3", 7.0, 7.0),
        ("FIX[-1.5]", -1.0, -2.0),
        ("FUP[-1.5]", -2.0, -1.0),
        ("ROUND[-2.5]", -3.0, -3.0),
        ("ATAN[-1]/[0]", 270.0, -90.0),
        ("6 AND 3", 2.0, 1.0),
        ("SQRT[16] - SIN[30]", 3.5, 3.5),
    ] {
        let blocks = format!("#1 = [{formula}] | X#1");
        fanuc(&blocks).assert_ends([on_fanuc, 0.0, 0.0]);
        linuxcnc(&blocks).assert_ends([on_linuxcnc, 0.0, 0.0]);
    }
    linuxcnc("X[-2 ** 2] Y[-7 MOD 3]").assert_ends([4.0, 2.0, 0.0]);
    linuxcnc("#1 = 1 | #1 = 2 #2 = #1 | X#2 Y##2").assert_ends([1.0, 2.0, 0.0]);
}

#[test]
fn a_vacant_variable_is_not_zero() {
    fanuc("X5. | X#1 Y2.").assert_ends([5.0, 2.0, 0.0]);
    fanuc("IF [#1 EQ 0] GOTO 9 | IF [#1 EQ #0] THEN #2 = #1 + 3 | N9 X#2").assert_ends([3.0, 0.0, 0.0]);
}

#[test]
fn loops_and_calls_on_a_fanuc() {
    fanuc("WHILE [#1 LT 3] DO1 | #1 = #1 + 1 | G91 X#1 | END1").assert_ends([6.0, 0.0, 0.0]);
    fanuc("M98 P30007 | M30 | O7 | G91 X2. | M99").assert_ends([6.0, 0.0, 0.0]);
    fanuc("M97 P50 L2 | M30 | N50 G91 X2. | M99").assert_ends([4.0, 0.0, 0.0]);
    fanuc("#1 = 9 | G65 P7 A2. D3. | Z#1 | M30 | O7 | X#1 Y#7 | #1 = 0 | M99").assert_ends([2.0, 3.0, 9.0]);
    fanuc("G66 P7 Z-2. | X1. | X2. | G67 | X3. | M30 | O7 | G1 Z#26 | G0 Z0. | M99").assert_feed_seconds(0.4);
    fanuc("X4. | Y[#5001 + #4003]").assert_ends([4.0, 94.0, 0.0]);
}

#[test]
fn o_words() {
    linuxcnc("o<twice> call [4] | X#<_value> Y#1 | M2 | o<twice> sub | o<twice> return [#1 * 2] | o<twice> endsub")
        .assert_ends([8.0, 0.0, 0.0]);
    linuxcnc("o1 if [0] | X1 | o1 elseif [1] | X2 | o1 else | X3 | o1 endif").assert_ends([2.0, 0.0, 0.0]);
    linuxcnc("G91 | o1 repeat [3] | X1 | o1 endrepeat | o2 do | Y1 | o2 while [#<_y> LT 2]")
        .assert_ends([3.0, 2.0, 0.0]);
    let skipping =
        "o1 while [1] | #1 = [#1 + 1] | o2 if [#1 EQ 2] | o1 continue | o2 elseif [#1 GT 3] | o1 break | o2 endif";
    linuxcnc(&format!("G91 | {skipping} | X#1 | o1 endwhile")).assert_ends([4.0, 0.0, 0.0]);
    linuxcnc("M70 | G20 G91 | M72 | X2 | X3").assert_ends([3.0, 0.0, 0.0]);
}

#[test]
fn alarms_and_limits_name_their_line() {
    let nested = format!("X{}1{}", "[".repeat(200), "]".repeat(200));
    for (run, line, complaint) in [
        (fanuc("#1 = 1 / 0"), 3, "by 0"),
        (fanuc("#0 = 1"), 3, "#0"),
        (fanuc("GOTO 5"), 3, "N5"),
        (fanuc("#3000 = 1 (NO STOCK)"), 3, "NO STOCK"),
        (fanuc("M98 P7 | M30 | O7 | M98 P7 | M99"), 6, "64"),
        (fanuc("G83 Z-900. R1. Q0.0001"), 3, "20000 steps"),
        (fanuc(&nested), 3, "nest"),
        (fanuc(&format!("({})", "A".repeat(200_000))), 3, "characters"),
        (linuxcnc("X#<unset>"), 3, "unset"),
        (linuxcnc("X[SQRT[-1]]"), 3, "SQRT"),
        (linuxcnc("X[10 ** 999]"), 3, "no usable value"),
        (linuxcnc("G2 I1 P99999"), 3, "turns"),
        (linuxcnc("o<../up> call"), 3, "up"),
        (linuxcnc("X1 | o1 while [1] | o1 endwhile"), 5, "loop"),
    ] {
        run.assert_stops(line, complaint);
    }
}
