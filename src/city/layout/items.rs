//! The layout of a database.
//!
//! A pub_fog's database starts with the [`AreaItem`]s of each utility. An *account* of
//! [`AccountItem`]s follows for each meter that has reported there. A usc_fog's starts with its
//! [`CityItem`]s, and the [`CustomerItem`]s of each meter that it bills follow.
//! On both, a scenario's own `tables` lie between the two parts.

use crate::db::{ItemId, NodeId, Value};
use crate::kernel::Span;
use crate::scenario::settings::{Settings, Utility};

/// A currency unit, in the millionths that items hold.
pub(crate) const CURRENCY_UNIT: f64 = 1e6;

/// A meter's number among all the city's, which are listed by utility.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct MeterId(pub u32);

/// A utility's place in the scenario.
pub(crate) type UtilityId = usize;

/// Where one pub_fog keeps one meter's items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Account {
    pub node: NodeId,
    pub first: ItemId,
}

macro_rules! items {
    ($(#[$doc:meta])* $group:ident { $($item:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $group { $($item,)* }

        impl $group {
            pub(crate) const NAMES: &[&str] = &[$($name,)*];
            pub(crate) const COUNT: u32 = Self::NAMES.len() as u32;
        }
    };
}

items! {
    /// What a pub_fog keeps for a utility.
    AreaItem { Total = "area_total", CachedTariff = "cached_tariff", }
}
items! {
    /// What a pub_fog keeps for a meter. A stored reading needs the first three side by side.
    AccountItem { Latest = "latest", Day = "day", Lifetime = "lifetime", Average = "average", CachedBill = "cached_bill", }
}
items! {
    /// What a usc_fog keeps for its utility.
    CityItem { Total = "city_total", Demand = "demand", Tariff = "tariff", }
}
items! {
    /// What a usc_fog keeps for a meter.
    CustomerItem { AverageUse = "average_use", BilledUse = "billed_use", Bill = "bill", }
}

impl AreaItem {
    pub(crate) fn of(self, utility: UtilityId) -> ItemId {
        ItemId(utility as u32 * Self::COUNT + self as u32)
    }
}

impl CityItem {
    pub(crate) fn id(self) -> ItemId {
        ItemId(self as u32)
    }
}

impl Account {
    #[inline]
    pub(crate) fn item(self, item: AccountItem) -> ItemId {
        self.first.offset(item as u32)
    }
}

/// Where a usc_fog keeps one meter's items.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Customer {
    pub node: NodeId,
    pub first: ItemId,
}

impl Customer {
    pub(crate) fn item(self, item: CustomerItem) -> ItemId {
        self.first.offset(item as u32)
    }
}

/// The tariff at usual demand, in millionths of a currency unit for a kWh or m³.
pub(crate) fn base_tariff(utility: &Utility) -> Value {
    (utility.price * CURRENCY_UNIT).round() as Value
}

/// What the city uses between two pulls, averaged over a day.
pub(crate) fn usual_demand(utility: &Utility, settings: &Settings) -> Value {
    let days = settings.workload.pulls.as_secs_f64() / Span::DAY.as_secs_f64();
    (utility.daily_use * f64::from(utility.meters) * days).round() as Value
}
