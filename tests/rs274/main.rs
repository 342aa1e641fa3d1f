//! Holds the `linuxcnc` dialect against LinuxCNC's own interpreter:
//!
//!     cargo test --release --test rs274 -- PATH/TO/rs274 [COUNT] [FILE...]
//!
//! Both must refuse a program, or else each path must pass through the other's points, in order.

mod canon;
mod random;

use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::{env, fs};

use proveout_kinematics::Vec3;

const TOLERANCE_MM: f64 = 0.02;
/// The two start and change tools in different places. This line follows each such move, and neither is compared.
const MEET: &str = "G0 X0 Y0 Z9";

/// A straight piece, and its feed in mm/min or 0.
type Piece = (Vec3, Vec3, f64);

/// The program with its meeting points, and the lines that are not compared.
fn prepared(program: &str) -> (String, Vec<u64>) {
    let (mut lines, mut skipped) = (Vec::new(), Vec::new());
    for line in ["G21 T1 M6"].into_iter().chain(program.lines().filter(|line| line.trim() != "%")) {
        let code: String = line.split(['(', ')']).step_by(2).collect::<String>().to_uppercase();
        if code.split_whitespace().any(|word| ["G53", "G28", "G30"].contains(&word) || word.starts_with('T')) {
            skipped.extend([2, 3].map(|step| lines.len() as u64 + step));
            lines.extend(["(skip)", line, MEET, "(compare)"]);
        } else {
            lines.push(line);
        }
    }
    (lines.join("\n") + "\nM2\n", skipped)
}

fn ours(folder: &Path, skipped: &[u64]) -> Result<Vec<Piece>, String> {
    let run = Command::new(env!("CARGO_BIN_EXE_proveout")).arg("trace").arg(folder.join("job.toml")).output().unwrap();
    assert!(matches!(run.status.code(), Some(0 | 2)), "{}", String::from_utf8_lossy(&run.stderr));
    if !run.status.success() {
        return Err(String::from_utf8_lossy(&run.stderr)
            .lines()
            .filter(|line| !line.starts_with("warning"))
            .collect::<Vec<_>>()
            .join("\n"));
    }
    let pieces = serde_json::Deserializer::from_slice(&run.stdout).into_iter::<serde_json::Value>().map(Result::unwrap);
    let point = |value: &serde_json::Value| Vec3::from_fn(|axis, _| value[axis].as_f64().unwrap());
    let compared = pieces.filter(|piece| !skipped.contains(&piece["line"].as_u64().unwrap()));
    Ok(compared.map(|it| (point(&it["from"]), point(&it["to"]), it["feed"].as_f64().unwrap_or(0.0))).collect())
}

fn theirs(rs274: &str, folder: &Path) -> Result<Vec<Piece>, String> {
    let mut command = Command::new(rs274);
    command.args(["-g", "-t", "tool.tbl", "part.ngc"]).current_dir(folder).env("HOME", folder).stdin(Stdio::null());
    let run = command.output().unwrap_or_else(|why| panic!("cannot run {rs274}: {why}"));
    match run.status.success() {
        true => Ok(canon::pieces(&String::from_utf8_lossy(&run.stdout))),
        false => Err(String::from_utf8_lossy(&run.stderr).replace("executing\n", "")),
    }
}

/// How far the ends of some pieces lie from another path, or the first end that it misses.
fn stray_mm(pieces: &[Piece], path: &[Piece]) -> Result<f64, String> {
    let (mut index, mut worst) = (0, 0.0_f64);
    for (_, end, feed) in pieces.iter().filter(|(from, to, _)| (to - from).norm() > 0.01) {
        let distance = |(from, to, other_feed): &Piece| {
            let share = ((end - from).dot(&(to - from)) / (to - from).norm_squared().max(1e-20)).clamp(0.0, 1.0);
            if (feed - other_feed).abs() <= 1e-3 * feed + 0.01 {
                (from.lerp(to, share) - end).norm()
            } else {
                f64::INFINITY
            }
        };
        let found = path[index..].iter().position(|piece| distance(piece) <= TOLERANCE_MM);
        index += found.ok_or_else(|| format!("{:?} at feed {feed}", end.as_slice()))?;
        worst = worst.max(path[index..].iter().take(4).map(distance).fold(f64::INFINITY, f64::min));
    }
    Ok(worst)
}

/// `None` if both refuse the program.
fn compare(rs274: &str, program: &str) -> Result<Option<f64>, String> {
    let (folder, (text, skipped)) = (tempfile::tempdir().unwrap(), prepared(program));
    let table: String = (1..=30).map(|number| format!("T{number} P{number} D0.25\n")).collect();
    let job = "program = 'part.ngc'\ntool_table = 'tool.tbl'\nunits = 'inch'\nradius_offsets = 'full'\n";
    for (name, text) in [("part.ngc", &*text), ("tool.tbl", &table), ("job.toml", job)] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    match (ours(folder.path(), &skipped), theirs(rs274, folder.path())) {
        (Ok(ours), Ok(theirs)) => {
            let missed = stray_mm(&theirs, &ours).map_err(|point| format!("Proveout misses {point}"))?;
            Ok(Some(missed.max(stray_mm(&ours, &theirs).map_err(|point| format!("rs274 misses {point}"))?)))
        }
        (Err(_), Err(_)) => Ok(None),
        (Err(why), _) => Err(format!("only Proveout refuses it: {why}")),
        (_, Err(why)) => Err(format!("only rs274 refuses it: {why}")),
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let (rs274, rest) = arguments.split_first().expect("name the rs274 program");
    let count = rest.iter().find_map(|it| it.parse().ok()).unwrap_or(0);
    let files = rest
        .iter()
        .filter(|it| it.parse::<u64>().is_err())
        .map(|name| (name.clone(), fs::read_to_string(name).unwrap()));
    let (mut agreed, mut refused, mut differed, mut worst) = (0, 0, 0, 0.0_f64);
    for (name, program) in files.chain((0..count).map(|seed| (format!("seed {seed}"), random::program(seed)))) {
        match compare(rs274, &program) {
            Ok(Some(mm)) => (agreed, worst) = (agreed + 1, worst.max(mm)),
            Ok(None) => refused += 1,
            Err(why) => {
                differed += 1;
                println!("{name}: {why}\n{}", if name.starts_with("seed") { &program } else { "" });
            }
        }
    }
    println!("{agreed} agree within {worst:.4} mm, both refuse {refused}, {differed} differ");
    ExitCode::from(u8::from(differed > 0 || agreed == 0))
}
