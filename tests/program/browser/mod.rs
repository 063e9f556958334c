//! The page of `fogmend explain`, driven in headless Chromium.

mod driver;

use std::thread::sleep;
use std::time::Duration;

use serde_json::json;

use self::driver::Browser;
use super::Desk;

const RIGHT: &str = "\u{e014}";
const HOME: &str = "\u{e011}";
const END: &str = "\u{e010}";
const NAME: &str = "</script><img src=x onerror=alert(1)>&amp;";

/// The page about an attack on the tariff, which damages every bill.
fn page(meters: u32) -> Desk {
    let scenario = format!(
        r#"
        duration = "2h"
        city.sites = "sites.csv"
        utilities.electricity.meters = {meters}
        workload = {{ bills = "30min", tariffs = "24h" }}
        recovery.strategy = "exact"
        attacks.rate = "0/h"
        attacks.scripted = [{{ at = "30min", item = "electricity.tariff", add = 90000, ids_delay = "40min" }}]
        "#
    );
    let desk = Desk::with("town.toml", &scenario);
    desk.write("sites.csv", &format!("name,x,y\n{NAME},0,0\nEast,900,0\n"));
    desk.run("run town.toml --out out --no-charts --set workload.queries=4/h");
    desk.run("explain out --attack 1");
    desk
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn the_page_works_by_mouse_by_keyboard_and_on_a_phone() {
    let (desk, browser) = (page(20), Browser::start());
    let chosen = || browser.eval("document.querySelector('#events').selectedIndex");
    for width in [1200, 360] {
        browser.open(&desk.path("out/explain/attack-1.html"), width);
        assert_eq!(
            browser.eval("document.documentElement.scrollWidth <= innerWidth && innerWidth"),
            width
        );
        let attack = browser.text("#details");
        assert!(
            attack.contains("Attack 1") && attack.contains("Attack-free"),
            "{attack}"
        );
        assert!(browser.text("#map").contains("usc-electricity: 1"));

        browser.press("#lanes", &RIGHT.repeat(2));
        assert_eq!(chosen(), 2);
        browser.click("#previous");
        assert_eq!(chosen(), 1);
        browser.click("#lanes");
        assert!(chosen().as_u64() > Some(2));
        let round = browser.eval("[...document.querySelector('#events').options].findIndex(o => o.text.includes('assessment'))");
        browser.click(&format!(
            "#events option:nth-child({})",
            round.as_u64().unwrap() + 1
        ));
        assert!(
            browser
                .text("#details")
                .contains("DA_Table of usc-electricity")
        );
        assert_eq!(
            browser.eval("document.querySelectorAll('#map .blocked').length"),
            1
        );
        browser.press("#slider", END);
        assert!(!browser.text("#map").contains("usc-electricity:"));

        browser.press("#slider", HOME);
        let start = browser.text("#clock");
        browser.press("#lanes", " ");
        assert!((0..200).any(|_| {
            sleep(Duration::from_millis(50));
            browser.text("#clock") != start
        }));
        browser.press("#play", " ");
        let paused = browser.text("#clock");
        sleep(Duration::from_millis(200));
        assert_eq!(
            (browser.text("#play"), browser.text("#clock")),
            ("Play".into(), paused)
        );

        assert!(browser.text("#map").contains(NAME) && browser.text("#events").contains(NAME));
        assert_eq!(
            browser
                .eval("document.images.length + performance.getEntriesByType('resource').length"),
            0
        );
        assert_eq!(browser.log(), json!([]));
    }
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn the_page_stays_small_with_ten_thousand_damaged_items() {
    let (desk, browser) = (page(10_000), Browser::start());
    browser.open(&desk.path("out/explain/attack-1.html"), 1200);
    let story = browser.text(".story");
    let damaged = story
        .split_once("Damage: ")
        .unwrap()
        .1
        .split(' ')
        .next()
        .unwrap();
    assert!(
        damaged.replace(',', "").parse::<u32>().unwrap() >= 10_000,
        "{story}"
    );
    browser.press("#lanes", END);
    assert!(
        browser
            .eval("document.querySelectorAll('*').length")
            .as_u64()
            < Some(20_000)
    );
    assert!(desk.read("out/explain/attack-1.html").len() < 8 << 20);
    assert_eq!(browser.log(), json!([]));
}
