//! Whole jobs for panel and profile machines, through the command.

#[path = "command/support.rs"]
#[allow(dead_code, reason = "the other test programs use the rest")]
mod support;

use std::f64::consts::PI;
use std::fs;

use serde_json::Value;
use support::{folder, kinds, proveout, report, test_part};

const BITS: &str = "program = \"part.iso\"\n\
    tool = [{ number = 1, shape = \"flat\", diameter = 5, flute_length = 15, shank_diameter = 10, stickout = 40 }]\n\
    spindle = [{ name = \"T1\", tool = 1 }, { name = \"T2\", tool = 1, offset = [32, 0, -4] }]\n";

fn removed_mm3(report: &Value) -> f64 {
    report["stock"]["removed_mm3"].as_f64().unwrap()
}

#[test]
fn the_examples_are_detected_and_clean() {
    for dialect in ["biesse-nc500", "biesse-wrt", "naert"] {
        let (status, report) = test_part(&format!("{dialect}/job.toml --backend cpu --resolution 0.5"));
        assert_eq!((status, report["dialect"].as_str()), (0, Some(dialect)), "{report}");
        assert!(removed_mm3(&report) > 1000.0);
    }
}

#[test]
fn a_whole_sheet_has_round_holes_from_every_spindle() {
    let program = "N1 G71 LX=3000 LY=1300 LZ=19\nN2 X2900 Y1200 PRF=10 VF=2.04 T1,2 L=G99\n";
    let folder = folder(&[("part.iso", program), ("job.toml", BITS)]);
    let (status, report) = report(folder.path(), "job.toml --backend cpu");
    assert_eq!((status, report["resolution"].as_f64()), (0, Some(0.25)));
    assert!((removed_mm3(&report) / (PI * 6.25 * 24.0) - 1.0).abs() < 0.01, "{report}");
    assert_eq!(report["time"]["programmed_feed_seconds"], 1.0);
    assert_eq!(proveout(folder.path(), "trace job.toml").out.matches("\"kind\":\"feed\"").count(), 1);
}

#[test]
fn a_further_spindle_collides_too() {
    let folder =
        folder(&[("part.iso", "N1 G71 LX=90 LY=40 LZ=30\nN2 X20 Y20 PRF=13 T1,2 L=G99\n"), ("job.toml", BITS)]);
    let (status, report) = report(folder.path(), "job.toml --backend cpu");
    assert_eq!((status, kinds(&report)[0]), (1, "collision"));
    assert!((report["findings"][0]["at"][0].as_f64().unwrap() - 52.0).abs() < 5.1, "{report}");
}

#[test]
fn init_writes_a_job_that_cuts_what_the_bare_program_does() {
    let program = "[PARAMETRI01]\nN1 G71 LX=200 LY=90 LZ=18\n[CONTORNATURA01]\nN2 XIN=-70 XF=270 QY=20 PRF=5 PAN=2 L=G7\n\
                   [TABELLEFORI01]\nN3 SPG=1 X50 Y50 PRF=10 DIA=8 OV=V\n";
    let folder = folder(&[("part.cni", program)]);
    assert_eq!(proveout(folder.path(), "init part.cni -o new.toml").status, 0);
    for job in ["part.cni", "new.toml"] {
        let (status, report) = report(folder.path(), &format!("{job} --backend cpu"));
        assert!(status == 0 && (removed_mm3(&report) / (4000.0 + 160.0 * PI) - 1.0).abs() < 0.01, "{report}");
    }
}

#[test]
fn a_bare_batch_says_what_to_declare_and_init_writes_it() {
    let folder = folder(&[("a.lot", "DP;T1;L;100;A\r\nOP;HOLE;20\r\nDP;T1;L;100;B\r\nOP;HOLE;20\r\nOP;HOLE;50\r\n")]);
    let (status, bare) = report(folder.path(), "a.lot --backend cpu");
    assert!(status == 2 && bare["error"]["message"].as_str().unwrap().contains("[[operation]] HOLE of T1"));
    assert_eq!(proveout(folder.path(), "init a.lot -o new.toml").status, 0);

    let written = fs::read_to_string(folder.path().join("new.toml")).unwrap();
    let entries = &written[written.find("# [[profile]]").unwrap()..written.find("# [[fixture]]").unwrap()];
    let entries = entries.replace("\"section.dxf\"", "[[[-9, -9], [9, -9], [9, 0], [-9, 0]]]").replace("\n# ", "\n");
    fs::write(folder.path().join("new.toml"), format!("program = \"a.lot\"\n{}", &entries[2..])).unwrap();
    let (status, report) = report(folder.path(), "new.toml --backend cpu");
    assert!(status == 0 && (removed_mm3(&report) / (3.0 * 64.0 * PI) - 1.0).abs() < 0.01, "{report}");

    let times: Value = serde_json::from_str(&proveout(folder.path(), "time new.toml --json -").out).unwrap();
    let pieces = times["jobs"][0]["time_by_piece"].as_array().unwrap();
    let cutting: Vec<_> =
        pieces.iter().map(|it| (it["name"].as_str().unwrap(), it["cutting_seconds"].as_f64().unwrap())).collect();
    assert_eq!(cutting, [("A", 1.35), ("B", 2.7)]);
}

#[test]
fn mistakes_in_the_machines_data_name_their_line() {
    for (entry, complaint) in [
        ("[[spindle]]\nname = \"X1\"\ntool = 1", "T, TH or TP"),
        ("[[spindle]]\nname = \"T1\"\ntool = 7", "no tool 7"),
        ("[[profile]]\nname = \"A\"\nsection = [[[0, 0], [1, 1]]]", "no area"),
        (
            "[[group]]\nname = \"A\"\nprofile = \"B\"\nmembers = [{ name = \"C\", x = \"2*Q\" }]",
            "`Q` is not understood",
        ),
    ] {
        let folder = folder(&[("job.toml", &format!("program = \"slot.h\"\n{entry}\n"))]);
        let (status, report) = report(folder.path(), "job.toml");
        assert_eq!((status, report["error"]["line"].as_u64()), (2, Some(2)), "{report}");
        assert!(report["error"]["message"].as_str().unwrap().contains(complaint), "{report}");
    }
}
