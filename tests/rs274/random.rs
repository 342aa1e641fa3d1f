//! Seeded programs that mix arcs, offsets, compensation, cycles, formulas and flow.

use fastrand::Rng;

struct Writer {
    random: Rng,
    lines: Vec<String>,
    labels: u32,
}

pub fn program(seed: u64) -> String {
    let sub = "o<step> sub\n#<own> = [#1 * 2]\no<step_if> if [#2 GT 0]\no<step> return [#<own>]\no<step_if> endif\nG1 X#<own> Y#2\no<step> endsub [#2]";
    let mut writer = Writer { random: Rng::with_seed(seed), lines: vec![sub.into(), "S900 M3 F300".into()], labels: 0 };
    (0..4).for_each(|_| writer.section(0));
    let program = writer.lines.join("\n");
    // After a break, rs274 runs the next do loop only once.
    if program.contains(" do\n") { program.replace("break", "continue") } else { program }
}

impl Writer {
    fn number(&mut self, low: i32, high: i32) -> f64 {
        f64::from(self.random.i32(low * 100..=high * 100)) / 100.0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    /// At least one of the letters, each with a number.
    fn words(&mut self, letters: &str) -> String {
        let sure = self.random.usize(..letters.len());
        let chosen: Vec<char> = letters
            .chars()
            .enumerate()
            .filter(|(index, _)| *index == sure || self.random.bool())
            .map(|it| it.1)
            .collect();
        chosen.into_iter().map(|letter| format!(" {letter}{}", self.number(-30, 30))).collect()
    }

    fn formula(&mut self, depth: u32) -> String {
        match if depth > 2 { self.random.u8(0..2) } else { self.random.u8(0..6) } {
            0 => self.number(-9, 9).to_string(),
            1 => self.pick(&["#31", "#32", "-#31", "#<_x>", "#5421", "#<_value>", "#[30 + 2]"]).into(),
            2 => format!(
                "{}[{}]",
                self.pick(&["ABS", "SIN", "COS", "FIX", "FUP", "ROUND"]),
                self.formula(depth + 1) + " + 0.123"
            ),
            3 => format!("[ATAN[{} + 0.123]/[{}] / 20]", self.formula(depth + 1), self.formula(depth + 1)),
            _ => {
                let [first, second] = [(); 2]
                    .map(|()| self.pick(&["+", "-", "*", "EQ", "NE", "AND", "OR", "XOR", "GT 0.123 +", "LE 0.123 -"]));
                let last = self.pick(&["/ 3", "MOD 2.537", "+ 1.5 ** 2", ""]);
                format!(
                    "[{} {first} {} {second} {} {last}]",
                    self.formula(depth + 1),
                    self.formula(depth + 1),
                    self.number(1, 2)
                )
            }
        }
    }

    fn section(&mut self, depth: u32) {
        let line = match self.random.u8(0..if depth < 2 { 11 } else { 9 }) {
            0 => format!("G{} G{}{}\nG90", self.pick(&[90, 91]), self.pick(&[0, 1]), self.words("XYZ")),
            1 => self.arc(),
            2 => self.offset() + &format!("\nG1{}", self.words("XYZ")),
            3 | 4 => self.compensation(),
            5 | 6 => self.cycles(),
            7 => format!("#31 = [{} MOD 9.731] #32 = #31\nG1 X[{} MOD 50.37] Y#32", self.formula(0), self.formula(1)),
            8 => match self.random.u8(0..3) {
                0 => format!("o<step> call [{}] [{}]\nG1 Z#<_value>", self.number(-9, 9), self.number(-9, 9)),
                1 => format!(
                    "G1 @{} ^{}\nG91 ^{}\n@2\nG90",
                    self.number(1, 30),
                    self.number(-400, 400),
                    self.number(-90, 90)
                ),
                _ => format!("M70\nG20 G91\nG1 X{} F20\nM72\nG1 Y1", self.number(-1, 1)),
            },
            _ => return self.flow(depth),
        };
        self.lines.push(line);
    }

    fn arc(&mut self) -> String {
        let (plane, [a, b, c, i, j]) = self.pick(&[(17, *b"XYZIJ"), (18, *b"ZXYKI"), (19, *b"YZXJK")]);
        let ([a, b, c, i, j], [x, y, rise]) = ([a, b, c, i, j].map(char::from), [(); 3].map(|()| self.number(-20, 20)));
        let words = match self.random.u8(0..3) {
            0 => {
                format!("{a}{x} {b}{y} R{}", (x.hypot(y) / 2.0 + self.number(1, 20)).round() * self.pick(&[1.0, -1.0]))
            }
            1 => format!("{i}{x} {j}{y} P{}", self.random.u8(1..4)),
            _ => format!("{a}{:.2} {b}{:.2} {i}{x} {j}{y}", x - y, y + x),
        };
        format!("G{plane} G91 G{} {words} {c}{rise}\nG17 G90", self.pick(&[2, 3]))
    }

    fn offset(&mut self) -> String {
        let (p, words) = (self.random.u8(0..10), self.words("XYZ"));
        match self.random.u8(0..7) {
            0 => format!("G10 L2 P{p}{words}"),
            // With a G92 shift in force, rs274 loses its place when the frame turns.
            1 => format!("G92.1\nG10 L2 P0{words} R{}", self.number(-90, 90)),
            2 => format!("G10 L20 P{p}{words}"),
            3 => format!("G{}{words}", self.pick(&[52, 92])),
            4 => self.pick(&["G92.1", "G92.2", "G92.3"]).into(),
            _ => format!("G{}", self.pick(&[54.0, 55.0, 56.0, 59.0, 59.1, 59.3])),
        }
    }

    /// Elements are long and corners mild, so the tool fits. None is under 3 degrees: rs274 takes that for a tangent,
    /// which shifts the joint along the path.
    fn compensation(&mut self) -> String {
        let mut text = format!("G91 {}", self.pick(&["G41", "G42", "G41 D3", "G42.1 D4", "G41.1 D-3"]));
        let mut degrees = self.number(0, 360);
        for _ in 0..self.random.u8(1..7) {
            let (code, z) = (self.pick(&[0, 1, 1, 2, 3]), self.pick(&["", "", " Z-1"]));
            let bend = 0.25_f64.asin().to_degrees() * [0.0, 0.0, -1.0, 1.0][code];
            degrees += self.number(4, 90) * self.pick(&[1.0, -1.0]) + bend;
            let (length, (sin, cos)) = (self.number(25, 40), degrees.to_radians().sin_cos());
            degrees += bend;
            let radius = if code > 1 { format!(" R{}", 2.0 * length) } else { String::new() };
            text += &format!(
                "\nG{code} X{:.3} Y{:.3}{z}{radius}{}",
                length * cos,
                length * sin,
                self.pick(&["", "", "\nG1 Z-2"])
            );
        }
        text + &format!("\nG40 G90\nG1{}", self.words("XYZ"))
    }

    fn cycles(&mut self) -> String {
        let mut text = format!("G{} G{}", self.pick(&[17, 17, 17, 18, 19]), self.pick(&[90, 90, 91]));
        let (depth, others) = if text.starts_with("G17") {
            ('Z', "XY")
        } else if text.starts_with("G18") {
            ('Y', "XZ")
        } else {
            ('X', "YZ")
        };
        for _ in 0..self.random.u8(1..3) {
            let cycle = self.pick(&["G81", "G82 P1", "G83 Q2.6", "G73 Q3.1", "G84", "G85", "G86 P1", "G89 P1"]);
            // Outside G17, rs274 mixes up the axes of a tap.
            let cycle = if cycle == "G84" && depth != 'Z' { "G81" } else { cycle };
            text += &format!(
                "\nG{} {cycle}{} R{} {depth}{}",
                self.pick(&[98, 99]),
                self.words(others),
                self.number(-2, 12),
                self.number(-12, -3)
            );
            for _ in 0..self.random.u8(0..3) {
                text += &format!(
                    "\n{}{}{}",
                    self.pick(&["", "G98", "G99"]),
                    self.words(others),
                    self.pick(&["", " L2", " R4"])
                );
            }
        }
        text + "\nG80 G17 G90"
    }

    fn flow(&mut self, depth: u32) {
        self.labels += 1;
        let (label, count, condition) = (format!("o{}", self.labels), self.random.u8(0..3), self.formula(1));
        let counter = format!("#<n{label}>");
        let (opening, middle, closing) = match self.random.u8(0..4) {
            0 => (
                format!("{label} if [{condition} GT 0.123]"),
                format!("{label} elseif [#31 GT 4]\nG0 Z3\n{label} else"),
                format!("{label} endif"),
            ),
            1 => (format!("{label} repeat [{count}]"), String::new(), format!("{label} endrepeat")),
            2 => (
                format!("{counter} = 0\n{label} while [{counter} LT 3]\n{counter} = [{counter} + 1]"),
                format!(
                    "{label}00 if [{counter} EQ {count}]\n{label} {}\n{label}00 endif",
                    self.pick(&["break", "continue"])
                ),
                format!("{label} endwhile"),
            ),
            _ => (
                format!("{counter} = 0\n{label} do"),
                format!("{counter} = [{counter} + 1]"),
                format!("{label} while [{counter} LT {count}]"),
            ),
        };
        for part in [opening, middle] {
            self.lines.push(part);
            self.section(depth + 1);
        }
        self.lines.push(closing);
    }
}
