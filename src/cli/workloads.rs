//! Jobs for `proveout bench`, of about a given number of blocks.

use std::f64::consts::TAU;
use std::fmt::Write;
use std::io;
use std::path::{Path, PathBuf};

const BALL: &str = "shape = 'ball'\ndiameter = 6";

/// Rows over waves, a block every 0.25 mm.
fn finishing(blocks: u32) -> (String, f64) {
    let (count, mut text) = (blocks.isqrt(), String::new());
    for (row, column) in (0..count).flat_map(|row| (0..count).map(move |column| (row, column))) {
        let [x, y] = [if row % 2 == 0 { column } else { count - 1 - column }, row].map(|it| f64::from(it) / 4.0);
        let _ = writeln!(text, "X{x:.3} Y{y:.3} Z{:.3}", 3.0 * ((x / 9.0).cos() + (y / 13.0 + x / 40.0).sin()) - 8.0);
    }
    (text, f64::from(count) / 4.0)
}

/// Loops that creep along lanes, on two levels. Each block makes about fifty chords, so there are fewer.
fn roughing(blocks: u32) -> (String, f64) {
    let (side, mut text) = (f64::from(blocks).sqrt() / 4.0 + 30.0, String::new());
    for (z, lane) in [-7, -14].into_iter().flat_map(|z| (0..side as u32 / 18).map(move |lane| (z, lane))) {
        let _ = writeln!(text, "G0 Z5\nX8 Y{}\nG1 Z{z}", 5 + 18 * lane);
        for step in 16..(2.0 * side) as u32 - 16 {
            let _ = writeln!(text, "G1 X{:.1}\nG3 J5", f64::from(step) / 2.0);
        }
    }
    (text, side)
}

/// A spiral down a cone, with the tool leaning outward.
fn five_axis(blocks: u32) -> (String, f64) {
    let (side, mut text) = (f64::from(blocks).sqrt() / 4.0, String::from("G43.4\n"));
    for block in 0..blocks {
        let share = (f64::from(block) / f64::from(blocks)).sqrt();
        let (radius, turn) = (share * side / 2.0, share * side * 2.0 * TAU);
        let [x, y] = [turn.cos(), turn.sin()].map(|part| side / 2.0 + radius * part);
        let _ = writeln!(
            text,
            "X{x:.3} Y{y:.3} Z{:.3} A{:.3} C{:.3}",
            -1.0 - 14.0 * share,
            20.0 * share,
            turn.to_degrees() + 90.0
        );
    }
    (text, side)
}

/// Returns the job files.
pub fn write(folder: &Path, blocks: u32) -> io::Result<Vec<PathBuf>> {
    let jobs = [
        ("ball", finishing(blocks), BALL),
        ("bull-nose", finishing(blocks), "shape = 'bull'\ndiameter = 6\ncorner_radius = 1"),
        ("roughing", roughing(blocks), "shape = 'flat'\ndiameter = 10"),
        ("five-axis", five_axis(blocks), BALL),
    ];
    let written = jobs.into_iter().map(|(name, (moves, side), cutter)| {
        let program = format!("G21 G90\nT1 M6\nG43 H1 S9000 M3\nG0 X0 Y0 Z5\nG1 F3000\n{moves}G0 Z30\nM2\n");
        std::fs::write(folder.join(name).with_extension("nc"), program)?;
        let job = format!(
            "program = '{name}.nc'\ndialect = 'linuxcnc'\nresolution = 0.1\nstock.box = {{ min = [0, 0, -20], max = [{side}, {side}, 0] }}\n\
             [[tool]]\nnumber = 1\n{cutter}\nflute_length = 25\nstickout = 45\nholder = [{{ diameter = 28, length = 50 }}]\n"
        );
        let path = folder.join(name).with_extension("toml");
        std::fs::write(&path, job).map(|()| path)
    });
    written.collect()
}
