//! The real window under Xvfb, worked by xdotool and read from the X server's own framebuffer.
//!
//! It starts the server, and then itself again with that display set.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{self, Child, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use proveout::viewing::{Example, Flags};
use proveout_kinematics::Vec3;
use proveout_view::{App, Shared, open_window};

const FOLDER: &str = "PROVEOUT_WINDOW_TEST";
const PATIENCE: Duration = Duration::from_secs(90);

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}

struct User {
    shared: Shared,
    folder: PathBuf,
}

fn xdotool(arguments: &str) {
    assert!(process::Command::new("xdotool").args(arguments.split(' ')).status().unwrap().success(), "{arguments}");
}

fn wait(what: &str, mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < PATIENCE, "never: {what}");
        thread::sleep(Duration::from_millis(50));
    }
}

fn is_alarm([red, green, blue]: [i32; 3]) -> bool {
    red > 110 && red > 2 * green && green > blue
}

fn is_lit_stock([red, green, blue]: [i32; 3]) -> bool {
    red > green + 25 && green > blue + 8 && 2 * blue > red
}

fn is_first_tools([red, green, blue]: [i32; 3]) -> bool {
    blue > green + 20 && green > red + 45
}

fn is_second_tools([red, green, blue]: [i32; 3]) -> bool {
    red > green + 25 && green > blue + 60
}

fn is_blank(colour: [i32; 3]) -> bool {
    colour[0] > 150 && colour.iter().all(|part| (part - colour[0]).abs() < 8)
}

impl User {
    fn state(&self, what: &str, is_so: impl Fn(&App) -> bool) {
        wait(what, || Some(self.shared.lock()).is_some_and(|app| app.job.is_some() && app.is_settled() && is_so(&app)));
    }

    fn place(&self, point_in_job: [f64; 3]) -> egui::Pos2 {
        self.shared.lock().camera.project(&Vec3::from(point_in_job)).unwrap()
    }

    /// The file is an X window dump: a header, a table of colours, and rows of BGRX.
    fn sees(&self, what: &str, point_in_job: [f64; 3], is_it: fn([i32; 3]) -> bool) {
        wait(what, || {
            let (dump, place) = (fs::read(self.folder.join("Xvfb_screen0")).unwrap(), self.place(point_in_job));
            let word = |index: usize| u32::from_be_bytes(dump[4 * index..][..4].try_into().unwrap()) as usize;
            let at = word(0) + 12 * word(19) + place.y as usize * word(12) + place.x as usize * 4;
            is_it([2, 1, 0].map(|part| dump[at + part].into()))
        });
    }

    fn work(&self) {
        let line = |app: &App| app.job.as_ref().unwrap().source().unwrap().line;
        let seconds = |app: &App| app.job.as_ref().unwrap().playback.seconds;
        self.state("five findings", |app| app.job.as_ref().unwrap().session.marks.len() == 5);
        self.sees("the faced top", [40.0, 14.0, -1.0], is_first_tools);
        xdotool("search --name faulty.toml windowfocus --sync");

        xdotool("key shift+n");
        self.state("the holder's crash", |app| app.job.as_ref().unwrap().selected == Some(4) && line(app) == 34);
        let toward = self.shared.lock().camera.world_from_view().column(2).xy().normalize() * 16.0;
        self.sees("the holder, lit", [toward.x - 10.0, toward.y + 25.0, 12.0], is_alarm);
        self.sees("the stock, lit", [50.0, 14.0, -1.0], is_lit_stock);

        // From above, the groove is there; back on the timeline it is not, and at the start nothing is cut.
        xdotool("key Escape 2 f m h");
        self.state("the view from above", |app| app.camera.view.elevation == 90.0);
        self.sees("the groove", [50.0, 27.0, -15.0], is_second_tools);
        let timeline = self.shared.lock().camera.rect.bottom() + 54.0;
        xdotool(&format!("mousemove 1100 {timeline:.0} mousedown 1"));
        self.state("the timeline, held", |app| (50.0..53.0).contains(&seconds(app)));
        xdotool(&format!("mousemove 720 {timeline:.0}"));
        self.state("half the time", |app| (33.0..34.2).contains(&seconds(app)) && line(app) == 26);
        self.sees("no groove yet", [50.0, 27.0, -1.0], is_first_tools);
        xdotool(&format!("mousemove 2 {timeline:.0}"));
        self.state("the start", |app| seconds(app) == 0.0);
        xdotool("mouseup 1");
        self.sees("the blank", [50.0, 27.0, 0.0], is_blank);

        xdotool("key End");
        self.sees("the groove again", [50.0, 27.0, -22.0], is_second_tools);
        let groove = self.place([50.0, 27.0, -22.0]);
        xdotool(&format!("mousemove {:.0} {:.0} click 1", groove.x, groove.y));
        self.state("the block that cut the groove's floor", |app| line(app) == 35);
        xdotool("key ctrl+q");
    }
}

fn in_window(folder: PathBuf) {
    Example::all().iter().find(|it| it.name == "vice").unwrap().write(&folder).unwrap();
    let shared = Shared::new(App::new(Some(folder.join("faulty.toml")), Flags::default()));
    let user = User { shared: shared.clone(), folder };
    let user = thread::spawn(move || user.work());
    let watch = shared.clone();
    thread::spawn(move || {
        if user.join().is_ok() {
            thread::sleep(PATIENCE);
        }
        eprintln!("the window stands at {:?}", watch.lock().job.as_ref().map(|job| job.playback));
        process::exit(1);
    });
    open_window(shared.clone()).unwrap();
    assert!(shared.lock().files.wants_to_quit);
}

fn under_xvfb(folder: &Path) {
    let mut server = process::Command::new("Xvfb");
    server.args(["-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1440x860x24", "-fbdir"]).arg(folder);
    let mut server = Server(server.stdout(Stdio::piped()).spawn().expect("Xvfb, which scripts/test installs"));
    let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let mut own = process::Command::new(env::current_exe().unwrap());
    own.env("DISPLAY", format!(":{number}")).env("WINIT_X11_SCALE_FACTOR", "1").env(FOLDER, folder);
    assert!(own.status().unwrap().success());
    println!("test the_window_goes_to_a_finding_and_scrubs_back ... ok");
}

fn main() {
    let is_left_out = env::args().skip(1).any(|it| it == "--list" || !it.starts_with('-') && !"window".contains(&it));
    match env::var_os(FOLDER) {
        Some(folder) => in_window(folder.into()),
        None if is_left_out => {}
        None => under_xvfb(tempfile::tempdir().unwrap().path()),
    }
}
