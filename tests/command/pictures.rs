//! `render` and `check --png`. Pictures are held against what geometry says they show, within a tolerance.

use std::f64::consts::PI;
use std::fs::{self, File};
use std::io::BufReader;
use std::path::Path;

use crate::support::{JOB, folder, proveout};

/// A 40 × 20 × 10 block. Tool 1 cuts a slot 6 wide and 2 deep along Y10, then tool 2 a hole of 5 through X30 Y4.
const TWO_TOOLS: &str = "0 BEGIN PGM SLOT MM\n1 BLK FORM 0.1 Z X0 Y0 Z-10\n2 BLK FORM 0.2 X40 Y20 Z0\n\
    3 TOOL CALL 1 Z S900\n4 L X-10 Y10 Z-2 R0 FMAX M3\n5 L X20 F600\n6 L X50\n7 L Z5 FMAX\n\
    8 TOOL CALL 2 Z S900\n9 L X30 Y4 Z5 FMAX M3\n10 L Z-12 F100\n11 L Z5 FMAX\n12 END PGM SLOT MM\n";
const SECOND_TOOL: &str = "\n[[tool]]\nnumber = 2\nshape = \"flat\"\ndiameter = 5\n";
/// The block fills 84 % of the width, so this view has 10.5 pixels to the millimetre.
const FLAT: &str = "--size 500x300 --transparent --hide edges,legend";
const PX_PER_MM: f64 = 10.5;

const SKY_BLUE: [u8; 3] = [86, 180, 233];
const ORANGE: [u8; 3] = [230, 159, 0];

struct Picture {
    width: usize,
    pixels: Vec<[u8; 4]>,
}

impl Picture {
    fn frames(path: &Path) -> Vec<Self> {
        let mut decoder = png::Decoder::new(BufReader::new(File::open(path).unwrap()));
        decoder.set_transformations(png::Transformations::ALPHA);
        let mut reader = decoder.read_info().unwrap();
        let frame = |_| {
            let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
            let width = reader.next_frame(&mut bytes).unwrap().width as usize;
            Self { width, pixels: bytes.as_chunks().0.to_vec() }
        };
        let count =
            png::Decoder::new(BufReader::new(File::open(path).unwrap())).read_info().unwrap().info().animation_control;
        (0..count.map_or(1, |it| it.num_frames)).map(frame).collect()
    }

    /// Millimetres right of and above the middle.
    fn at(&self, right: f64, up: f64) -> [u8; 4] {
        let middle = [self.width, self.pixels.len() / self.width].map(|side| side as f64 / 2.0);
        self.pixels[(middle[1] - up * PX_PER_MM) as usize * self.width + (middle[0] + right * PX_PER_MM) as usize]
    }

    fn area_mm2(&self) -> f64 {
        self.pixels.iter().map(|pixel| f64::from(pixel[3]) / 255.0).sum::<f64>() / PX_PER_MM.powi(2)
    }

    fn area_of_mm2(&self, colour: [u8; 3]) -> f64 {
        self.pixels.iter().filter(|pixel| is_shade_of(**pixel, colour)).count() as f64 / PX_PER_MM.powi(2)
    }

    /// The mean over all pixels and channels, from 0 to 255.
    fn difference(&self, other: &Self) -> f64 {
        assert_eq!((self.width, self.pixels.len()), (other.width, other.pixels.len()));
        let pairs = self.pixels.as_flattened().iter().zip(other.pixels.as_flattened());
        pairs.map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / (4 * self.pixels.len()) as f64
    }
}

fn is_shade_of([red, green, blue, alpha]: [u8; 4], colour: [u8; 3]) -> bool {
    let shares = |colour: [u8; 3]| colour.map(|part| f64::from(part) / colour.map(f64::from).iter().sum::<f64>());
    alpha > 127 && shares([red, green, blue]).iter().zip(shares(colour)).all(|(a, b)| (a - b).abs() < 0.075)
}

fn job(more: &str) -> tempfile::TempDir {
    folder(&[("slot.h", TWO_TOOLS), ("job.toml", &format!("{JOB}{SECOND_TOOL}{more}"))])
}

fn render(folder: &Path, arguments: &str) -> Picture {
    let ran = proveout(folder, &format!("render job.toml -o out.png {arguments}"));
    assert!(ran.status < 2, "{}", ran.err);
    Picture::frames(&folder.join("out.png")).remove(0)
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}

#[test]
fn named_views_have_the_outline_of_the_part() {
    let (folder, hole) = (job(""), PI * 2.5 * 2.5);
    for (view, area) in [("top", 800.0 - hole), ("bottom", 800.0 - hole), ("front", 400.0), ("180,0", 400.0)] {
        assert_near(render(folder.path(), &format!("--view {view} {FLAT}")).area_mm2(), area, 1.5);
    }
    let top = render(folder.path(), &format!("--view top {FLAT}"));
    assert_eq!([top.at(10.0, -6.0)[3], top.at(-10.0, -6.0)[3], top.at(10.0, 6.0)[3]], [0, 255, 255]);
    assert_near(render(folder.path(), &format!("--view right {FLAT} --zoom 0.5")).area_mm2(), 200.0 - 12.0, 1.0);
}

#[test]
fn a_hole_in_a_large_panel_is_round_between_the_rays() {
    let folder = job("");
    let panel = "--stock box:-1470,-646,-10,1530,654,0 --resolution 1";
    fs::write(folder.path().join("slot.h"), TWO_TOOLS.replace("Z-2", "Z2")).unwrap();
    // 80 pixels to the millimetre, and 80 between rays.
    let close = render(
        folder.path(),
        &format!("{panel} --view top --centre 30,4,0 --zoom 571.43 --size 500x500 --transparent --hide edges"),
    );
    for (index, pixel) in close.pixels.iter().enumerate() {
        let radius = ((index % 500) as f64 - 249.5).hypot((index / 500) as f64 - 249.5) / 80.0;
        // Tangents at the rays stand off a circle by at most pitch² / (4 × radius).
        assert!(pixel[3] == if radius < 2.5 { 0 } else { 255 } || (2.48..2.62).contains(&radius), "{radius}");
    }
}

#[test]
fn a_step_lower_than_the_resolution_keeps_its_outline() {
    let folder = job("");
    fs::write(folder.path().join("slot.h"), TWO_TOOLS.replace("Z-2", "Z-0.15").replace("X50", "X20.1")).unwrap();
    let picture = render(folder.path(), &format!("--view top --colour tool {FLAT}"));
    // From the block's left side to the round end. Whole cells would be off by up to a quarter of a millimetre.
    for (index, pixel) in picture.pixels.iter().enumerate().filter(|(_, pixel)| pixel[3] == 255) {
        let [x, y] = [(index % 500) as f64 - 249.5, (index / 500) as f64 - 149.5].map(|it| it / PX_PER_MM);
        let outside = (x - 0.1).max(0.0).hypot(y) - 3.0;
        assert!(is_shade_of(*pixel, SKY_BLUE) == (outside < 0.0) || outside.abs() < 0.12, "{x} {y}");
    }
}

#[test]
fn flat_faces_are_flat_edges_are_drawn_and_corners_are_shaded() {
    let top = render(job("").path(), "--view top --size 500x300 --material plastic");
    let grey = |right: f64, up: f64| f64::from(top.at(right, up)[1]);
    (0..300).for_each(|it| assert_near(grey(-15.0 + f64::from(it) / 10.0, 6.5), grey(0.0, 6.5), 3.0));
    let darkest = (0..20).map(|it| grey(0.0, 2.5 + f64::from(it) / 20.0)).fold(255.0, f64::min);
    assert!(darkest < 0.6 * grey(0.0, 6.5));
    assert!(grey(0.0, 2.6) < grey(0.0, 0.0) - 8.0 && grey(0.0, -2.6) < grey(0.0, 0.0));
}

#[test]
fn a_section_shows_the_inside() {
    let folder = job("");
    let hatch = [233, 221, 191];
    let through_hole = render(folder.path(), &format!("--view front --section y=4 {FLAT}"));
    assert_near(through_hole.area_mm2(), 400.0, 1.5);
    assert!(
        through_hole.at(0.0, 0.0)[0] > through_hole.at(0.0, 0.0)[2]
            && through_hole.at(10.0, 0.0)[0] < through_hole.at(10.0, 0.0)[2]
    );
    let is_cut = |pixel: &&[u8; 4]| is_shade_of(**pixel, hatch) && pixel[0] > pixel[2];
    let cut_mm2 = |picture: &Picture| picture.pixels.iter().filter(is_cut).count() as f64 / PX_PER_MM.powi(2);
    assert_near(cut_mm2(&through_hole), 400.0 - 50.0, 5.0);
    assert_near(cut_mm2(&render(folder.path(), &format!("--view front --section y {FLAT}"))), 400.0 - 80.0, 5.0);
    assert_near(
        cut_mm2(&render(folder.path(), &format!("--view front --section y --section x=10 {FLAT}"))),
        240.0,
        5.0,
    );
}

#[test]
fn tools_colour_what_they_have_cut_by_each_moment() {
    let folder = job("");
    let at = |moment: &str| render(folder.path(), &format!("--view top --colour tool {FLAT},tool {moment}"));
    let (half, first) = (at("--line 6"), at("--after-tool 1"));
    assert_near(half.area_of_mm2(SKY_BLUE), 20.0 * 6.0 + PI * 4.5, 4.0);
    assert_near(first.area_of_mm2(SKY_BLUE), 240.0, 5.0);
    assert_near(first.area_mm2(), 800.0, 1.5);
    assert_near(at("--line slot.h:2").area_of_mm2(SKY_BLUE), 0.0, 0.0);
    let hole = render(folder.path(), &format!("--view front --section y=4 --colour tool {FLAT}"));
    assert_near(hole.area_of_mm2(ORANGE), 50.0, 3.0);
}

#[test]
fn depth_runs_from_the_lowest_cut_to_the_top() {
    let picture = render(job("").path(), &format!("--view top --colour depth --after-tool 1 {FLAT}"));
    let ([floor_red, floor_green, ..], top) = (picture.at(0.0, 0.0), picture.at(0.0, 7.0));
    assert!(floor_green < floor_red && floor_red < 100 && is_shade_of(top, [253, 231, 37]));
}

#[test]
fn deviation_tells_gouge_from_excess() {
    let folder = job("");
    let design = |top: f64| {
        let corner = |bits: u32| {
            [[0.0, 40.0], [0.0, 20.0], [-10.0, top]]
                .into_iter()
                .zip(0..)
                .map(move |(ends, axis)| ends[(bits >> axis & 1) as usize])
        };
        let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        let vertex =
            |bits: u32| format!("vertex {}\n", corner(bits).map(|it| it.to_string()).collect::<Vec<_>>().join(" "));
        let facet = |corners: [u32; 3]| {
            format!("facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n", corners.map(vertex).concat())
        };
        let facets = faces.map(|[a, b, c, d]| facet([a, b, c]) + &facet([a, c, d])).concat();
        fs::write(folder.path().join("part.stl"), format!("solid part\n{facets}endsolid part\n")).unwrap();
        render(folder.path(), &format!("--design part.stl --view top --colour deviation {FLAT}"))
    };
    let (gouged, met) = (design(-1.7), design(-2.0));
    assert!(is_shade_of(gouged.at(0.0, 0.0), [232, 110, 20]), "0.3 mm too deep");
    assert!(is_shade_of(met.at(0.0, 0.0), [214, 216, 219]));
    assert!(is_shade_of(met.at(0.0, 7.0), [16, 66, 140]), "2 mm left");
    assert!(is_shade_of(design(-0.06).at(0.0, 7.0), [158, 202, 235]), "0.06 mm left");
}

#[test]
fn fixtures_tool_path_and_legend_go_on_and_off() {
    let folder = job("\n[[fixture]]\nbox = { min = [0, 0, -14], max = [40, 20, -12.5] }\n");
    let front = |more: &str| render(folder.path(), &format!("--view front {FLAT}{more}"));
    assert_near(front(" --show fixtures").area_mm2() - front("").area_mm2(), 60.0, 1.5);
    assert!(front(" --line 6").area_of_mm2([226, 182, 74]) > 10.0);
    assert_eq!(front(",tool --line 6").area_of_mm2([226, 182, 74]), 0.0);
    let on_path = |more: &str| {
        let top = render(folder.path(), &format!("--view top {FLAT}{more}"));
        [-0.05, 0.05].into_iter().any(|up| top.at(-10.0, up)[2] > top.at(-10.0, up)[0].saturating_add(40))
    };
    assert!(on_path(" --show path") && !on_path(""));
    let legend = render(folder.path(), "--view bottom --colour tool --size 500x300 --transparent");
    let lowest = Picture { width: 500, pixels: legend.pixels[500 * 265..].to_vec() };
    assert!(lowest.area_of_mm2(SKY_BLUE) > 0.5 && lowest.area_of_mm2(ORANGE) > 0.5);
}

#[test]
fn a_finding_is_drawn_at_its_moment() {
    let folder = job("");
    fs::write(folder.path().join("slot.h"), TWO_TOOLS.replace("X50", "X50 FMAX")).unwrap();
    let ran = proveout(folder.path(), "render job.toml -o out.png --finding 1 --size 400x300");
    assert!(ran.status == 1 && ran.err.contains("the job has 1 error"), "{}", ran.err);
    assert!(Picture::frames(&folder.path().join("out.png"))[0].area_of_mm2([222, 62, 24]) > 10.0);
    let top = render(folder.path(), &format!("--finding 1 --view top --colour tool {FLAT},tool"));
    assert!(top.area_of_mm2(SKY_BLUE) > 50.0 && top.area_of_mm2(ORANGE) < 1.0);
}

#[test]
fn an_animation_cuts_the_slot_bit_by_bit() {
    let folder = job("");
    render(folder.path(), &format!("--frames 7 --after-tool 1 --view top --colour tool {FLAT},tool"));
    let frames = Picture::frames(&folder.path().join("out.png"));
    assert_eq!(frames.len(), 7);
    // The feed runs from X-10 to X50, 10 mm to a frame.
    for (frame, slot) in frames.iter().zip([0.0, 14.1, 74.1, 134.1, 194.1, 240.0, 240.0]) {
        assert_near(frame.area_of_mm2(SKY_BLUE), slot, 5.0);
    }
    assert_eq!(proveout(folder.path(), "render job.toml -o out.gif --frames 5 --size 160x120").status, 0);
    let mut gif = gif::DecodeOptions::new().read_info(File::open(folder.path().join("out.gif")).unwrap()).unwrap();
    assert_eq!((gif.width(), std::iter::from_fn(|| gif.read_next_frame().unwrap().map(|_| ())).count()), (160, 5));
}

/// To renew one, run its command with `-o` set to the reference, and look at it.
#[test]
fn test_parts_look_as_their_references_do() {
    let (root, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")), tempfile::tempdir().unwrap());
    for (name, job, arguments) in [
        ("bracket.png", "bracket/job.toml", "--size 320x240 --resolution 0.5 --section x=20 --colour tool"),
        ("sheet.png", "vice/corrected.toml", "--size 480x360 --sheet"),
    ] {
        let job = root.join("test-parts").join(job);
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_proveout"));
        let command = command.current_dir(&folder).arg("render").arg(job).args(["-o", name]).args(arguments.split(' '));
        assert!(command.status().unwrap().success());
        let [made, reference] =
            [folder.path(), &root.join("tests/command/references")].map(|it| Picture::frames(&it.join(name)).remove(0));
        assert_near(made.difference(&reference), 0.0, 0.3);
    }
}

#[test]
fn check_writes_the_picture_that_render_does_and_a_gltf() {
    let folder = job("");
    assert_eq!(proveout(folder.path(), "check job.toml --png part.png --gltf part.glb").status, 0);
    let made = Picture::frames(&folder.path().join("part.png")).remove(0);
    assert_eq!((made.width, made.pixels.len()), (1600, 1600 * 1200));
    assert_near(made.difference(&render(folder.path(), "--colour material")), 0.0, 0.01);
    assert!(fs::read(folder.path().join("part.glb")).unwrap().starts_with(b"glTF"));
}

#[test]
fn odd_jobs_and_sizes_still_give_pictures() {
    let folder = job("");
    for arguments in [
        "--size 64x64 --sheet --colour tool --show path",
        "--size 3000x64 --sheet",
        "--size 64x900 --view 0,-90 --show path",
    ] {
        assert!(render(folder.path(), arguments).pixels.iter().any(|pixel| *pixel != [255; 4]));
    }
    assert_eq!(
        render(folder.path(), &format!("--stock box:5,9,-1,8,11,0 --sheet --after-tool 1 {FLAT}"))
            .area_of_mm2(SKY_BLUE),
        0.0
    );
    assert_eq!(render(folder.path(), &format!("--stock box:5,9,-1,8,11,0 {FLAT}")).area_mm2(), 0.0);
    fs::write(
        folder.path().join("slot.h"),
        TWO_TOOLS.split("3 TOOL").next().unwrap().to_owned() + "3 END PGM SLOT MM\n",
    )
    .unwrap();
    assert_near(render(folder.path(), &format!("--view top --frames 2 --line 2 {FLAT}")).area_mm2(), 800.0, 1.5);
}

#[test]
fn bad_requests_are_explained_and_write_nothing() {
    let folder = job("");
    for (arguments, message) in [
        ("-o out.png --line 99", "slot.h has no line 99: give a number from 1 to 13"),
        ("-o out.png --line other.h:1", "name one of slot.h"),
        ("-o out.png --after-tool 7", "it uses T1 Ø6, T2 Ø5"),
        ("-o out.png --finding 9", "there is no finding 9"),
        ("-o out.png --colour deviation", "there is no design"),
        ("-o out.png --section z=4", "misses the stock"),
        ("-o out.png --section x --section x=3", "same axis"),
        ("-o out.png --view 10,100", "between -90 and 90"),
        ("-o out.png --size 0x10", "WIDTHxHEIGHT"),
        ("-o out.png --frames 2000 --size 4000x4000", "too large"),
        ("-o out.jpg", "not written as .jpg"),
        ("-o slot.h", "not written as .h"),
    ] {
        let ran = proveout(folder.path(), &format!("render job.toml {arguments}"));
        assert!(ran.status == 2 && ran.err.contains(message), "{arguments}: {}", ran.err);
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}
