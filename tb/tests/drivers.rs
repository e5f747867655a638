//! Published drivers, unmodified, against the lockstep bench and against the model.

use std::cell::RefCell;
use std::pin::pin;
use std::sync::LazyLock;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use embedded_hal::i2c::{ErrorType, I2c, Operation};
use ht16_cosim::driver::{Bus, BusError, Lockstep, PinState, Pixel, Warning};
use ht16_models::Model;
use ht16k33::{Dimming, Display, HT16K33, LedLocation};

use crate::scratch::{self, Scratch};

static HT16K33A: LazyLock<Lockstep> = LazyLock::new(|| Lockstep::new("ht16k33a").unwrap());

/// What the bench and the model have in common.
trait Board: I2c {
    fn advance(&mut self, time: Duration);
    fn press(&mut self, key: &str);
    fn lit(&mut self) -> Vec<Pixel>;
    fn pin(&mut self, name: &str) -> PinState;
}

macro_rules! board {
    ($board:ty, $lit:expr) => {
        impl Board for $board {
            fn advance(&mut self, time: Duration) {
                <$board>::advance(self, time);
            }
            fn press(&mut self, key: &str) {
                <$board>::press(self, key).unwrap();
            }
            fn lit(&mut self) -> Vec<Pixel> {
                $lit(<$board>::lit(self))
            }
            fn pin(&mut self, name: &str) -> PinState {
                <$board>::pin(self, name).unwrap()
            }
        }
    };
}
board!(Model, std::convert::identity);
board!(Bus<'_>, Result::unwrap);

/// Lends a board to a driver that was written for embedded-hal 0.2, or for its async traits.
struct Lent<'a, B>(&'a RefCell<B>);

impl<B: I2c> embedded_hal_02::blocking::i2c::Write for Lent<'_, B> {
    type Error = B::Error;

    fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), B::Error> {
        self.0.borrow_mut().write(address, bytes)
    }
}

impl<B: I2c> embedded_hal_02::blocking::i2c::WriteRead for Lent<'_, B> {
    type Error = B::Error;

    fn write_read(&mut self, address: u8, bytes: &[u8], buffer: &mut [u8]) -> Result<(), B::Error> {
        self.0.borrow_mut().write_read(address, bytes, buffer)
    }
}

impl<B: I2c> ErrorType for Lent<'_, B> {
    type Error = B::Error;
}

impl<B: I2c> embedded_hal_async::i2c::I2c for Lent<'_, B> {
    async fn transaction(&mut self, address: u8, operations: &mut [Operation<'_>]) -> Result<(), B::Error> {
        self.0.borrow_mut().transaction(address, operations)
    }
}

fn block_on<T>(future: impl Future<Output = T>) -> T {
    match pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(value) => value,
        Poll::Pending => unreachable!("a simulated transfer is over when it returns"),
    }
}

/// Whether the LED at COM0/ROW0 conducts, at each of `count` moments.
fn watch(board: &mut impl Board, interval_us: u64, count: usize) -> Vec<bool> {
    let conducts = |_| {
        board.advance(Duration::from_micros(interval_us));
        (board.pin("COM0"), board.pin("ROW0")) == (PinState::LOW, PinState::HIGH)
    };
    (0..count).map(conducts).collect()
}

fn drive_with_ht16k33(board: &mut impl Board) {
    let board = RefCell::new(board);
    let mut driver = HT16K33::new(Lent(&board), 0x70);
    driver.initialize().unwrap();
    driver.set_display(Display::ON).unwrap();
    assert_eq!(board.borrow_mut().lit(), []);

    // The crate's `row` is a RAM address, of which a COM has two, and its `common` is a bit.
    let drawn: Vec<_> =
        (0..8).flat_map(|com| [com, 15 - com].map(|segment| Pixel { com, segment })).collect();
    let location =
        |pixel: &Pixel| LedLocation::new(2 * pixel.com + pixel.segment / 8, pixel.segment % 8).unwrap();
    drawn[1..].iter().for_each(|pixel| driver.update_display_buffer(location(pixel), true));
    driver.write_display_buffer().unwrap();
    driver.set_led(location(&drawn[0]), true).unwrap();
    assert_eq!(board.borrow_mut().lit(), drawn);

    let written = *driver.display_buffer();
    driver.clear_display_buffer();
    driver.read_display_buffer().unwrap();
    assert_eq!(*driver.display_buffer(), written);

    // A frame is 594 ticks of 16 us, and a sixteenth is four of them.
    for (dimming, sixteenths) in [(Dimming::BRIGHTNESS_4_16, 4), (Dimming::BRIGHTNESS_MAX, 16)] {
        driver.set_dimming(dimming).unwrap();
        assert_eq!(board.borrow_mut().lit(), drawn);
        let frame = watch(*board.borrow_mut(), 16, 1 + 594);
        assert_eq!(frame[1..].iter().filter(|&&on| on).count(), 4 * sixteenths);
    }

    // At 2 Hz the dark half is 250 ms, to which the scan adds up to a frame at each end.
    driver.set_display(Display::TWO_HZ).unwrap();
    let millis = watch(*board.borrow_mut(), 1000, 800);
    let dark = millis.split(|&on| on).map(<[bool]>::len).max().unwrap();
    assert!((245..275).contains(&dark), "dark for {dark} ms");

    driver.set_display(Display::OFF).unwrap();
    assert_eq!(board.borrow_mut().lit(), []);
}

fn drive_with_ht16k33_async(board: &mut impl Board) {
    let board = RefCell::new(board);
    let mut driver = ht16k33_async::HT16K33::new(Lent(&board), 0x70);
    block_on(driver.setup()).unwrap();
    block_on(driver.write_whole_display(&[0; 16])).unwrap();
    block_on(driver.write_to_common(5, &[0x00, 0x04])).unwrap();
    assert_eq!(board.borrow_mut().lit(), [Pixel { com: 5, segment: 10 }]);

    let mut read_keys = || {
        let mut keys = [0xee; 6];
        block_on(driver.read_keys(&mut keys)).map(|()| keys).unwrap()
    };
    assert_eq!(read_keys(), [0; 6]);
    board.borrow_mut().press("KS1/K10");
    board.borrow_mut().advance(Duration::from_millis(50));
    assert_eq!(read_keys(), [0, 0, 0, 0x02, 0, 0]);
    assert_eq!(read_keys(), [0; 6]);
}

#[test]
fn the_ht16k33_crate_drives_the_clone() {
    let warnings = HT16K33A.run(|bus| {
        drive_with_ht16k33(bus);
        bus.warnings()
    });
    assert_eq!(warnings.unwrap(), []);
}

#[test]
fn the_ht16k33_async_crate_reads_a_key_from_the_clone() {
    let warnings = HT16K33A.run(|bus| {
        drive_with_ht16k33_async(bus);
        bus.warnings().iter().map(Warning::id).collect::<Vec<_>>()
    });
    // Its `setup` switches the display on and leaves RAM as it is.
    assert_eq!(warnings.unwrap(), ["unwritten-ram"]);
}

#[test]
fn both_crates_drive_the_model() {
    drive_with_ht16k33(&mut Model::new("ht16k33a").unwrap());
    drive_with_ht16k33_async(&mut Model::new("ht16k33a").unwrap());
}

#[test]
fn a_failure_outlives_a_driver_that_ignores_it_and_can_be_run_again() {
    let scratch = Scratch::planted(&[scratch::DIM_AT_RESET]);
    let clone = Lockstep::new(scratch.path(scratch::MANIFEST)).unwrap();
    let light_up = |bus: &mut Bus| {
        for bytes in [&[0x21][..], &[0x00, 0xff], &[0x81]] {
            bus.write(0x70, bytes).unwrap();
        }
    };
    // The driver is gone before the pins can show anything.
    let failure = clone.run(light_up).unwrap_err();
    let requirement = failure.requirement().unwrap();
    assert!(requirement.contains("dimming") && failure.to_string().contains(requirement), "{failure}");
    scratch.write("driver.seq", failure.sequence());
    scratch.run(&format!("run driver.seq --clone '{}'", scratch::MANIFEST)).ends(1, requirement);

    let mut later = Vec::new();
    let careless = clone.run(|bus| {
        light_up(bus);
        bus.advance(Duration::from_millis(100));
        later = vec![bus.write(0x70, &[0xef]), bus.lit().map(drop)];
    });
    assert_eq!(careless.unwrap_err().requirement(), Some(requirement));
    assert!(matches!(later[..], [Err(BusError::Stopped(_)), Err(BusError::Stopped(_))]), "{later:?}");
}

#[test]
fn a_drivers_own_mistakes_are_errors_that_do_not_fail_the_clone() {
    let strapped = Lockstep::builder("ht16k33").address(0x75).build().unwrap();
    let result = strapped.run(|bus| {
        assert_eq!(bus.write(0x70, &[0x21]), Err(BusError::NoAcknowledge(0x70)));
        assert_eq!(bus.read(0x3c, &mut [0]), Err(BusError::NoAcknowledge(0x3c)));
        assert_eq!(bus.write(0xea, &[0x21]), Err(BusError::NotSevenBit(0xea)));
        assert_eq!(bus.press("K99"), Err(BusError::UnknownKey("K99".to_owned())));
        assert_eq!(bus.pin("SEG0"), Err(BusError::UnknownPin("SEG0".to_owned())));
        bus.write(0x75, &[0x21])
    });
    assert_eq!(result.unwrap(), Ok(()));
    assert!(Lockstep::builder("ht16k33a").option("package", "20").address(0x71).build().is_err());
    assert!(Lockstep::new("ht16k99").is_err());
}

#[test]
fn an_empty_read_that_hangs_the_bus_is_no_pass() {
    let result = HT16K33A.run(|bus| {
        let _ = [bus.write(0x70, &[0x21]), bus.write(0x70, &[0, 0]), bus.write_read(0x70, &[0], &mut [])];
    });
    assert_eq!(result.unwrap_err().requirement(), None);
}
