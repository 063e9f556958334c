//! Which meters each node serves, and what its items are called.

use std::ops::Range;

use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use super::geography::Point;
use super::items::{
    Account, AccountItem, AreaItem, CityItem, Customer, CustomerItem, MeterId, UtilityId,
    base_tariff, usual_demand,
};
use super::tables::Tables;
use super::topology::Topology;
use crate::db::{ItemId, ItemList, NodeId, Value};
use crate::kernel::random::stream;
use crate::scenario::settings::{Settings, Utility};
use crate::scenario::workload::settings::FogKind::{self, PubFog, UscFog};

#[derive(Debug)]
struct Service {
    utility: Utility,
    meters: Range<u32>,
    usc_fogs: Vec<NodeId>,
}

/// The accounts of one pub_fog.
#[derive(Clone, Debug)]
struct Register {
    /// In the order of their items.
    meters: Vec<MeterId>,
    /// The lifetime totals of each utility's accounts.
    lifetimes: Vec<ItemList>,
}

/// Who and what is where.
#[derive(Debug)]
pub(crate) struct Catalogue {
    pub tables: Tables,
    services: Vec<Service>,
    /// By [`MeterId`].
    homes: Vec<Account>,
    /// The same. It is kept only if a node can fail, as no meter looks for another pub_fog otherwise.
    positions: Vec<[f32; 2]>,
    /// The accounts that meters have opened elsewhere while their own pub_fog was down.
    away: FxHashMap<MeterId, Vec<Account>>,
    /// By fog node; empty on a usc_fog.
    registers: Vec<Register>,
    pub_fogs: RTree<GeomWithData<Point, NodeId>>,
}

impl Catalogue {
    /// Places the homes, and gives each meter to the nearest pub_fog with room for it.
    pub(crate) fn new(settings: &Settings, topology: &Topology) -> Self {
        let site = |node: NodeId| GeomWithData::new(topology.vertices[node.index()].point, node);
        let register = Register {
            meters: Vec::new(),
            lifetimes: vec![ItemList::default(); settings.utilities.len()],
        };
        let mut catalogue = Self {
            tables: Tables::new(settings),
            services: Vec::new(),
            homes: Vec::new(),
            positions: Vec::new(),
            away: FxHashMap::default(),
            registers: vec![register; topology.fogs().len()],
            pub_fogs: RTree::bulk_load(topology.pub_fogs().map(site).collect()),
        };
        let can_fail = settings.failures.nodes.0 > 0.0 || !settings.failures.scripted.is_empty();
        let mut with_room = catalogue.pub_fogs.clone();
        for (id, utility) in settings.utilities.iter().enumerate() {
            let first = catalogue.homes.len() as u32;
            let meters = first..first + utility.meters;
            catalogue.services.push(Service {
                utility: utility.clone(),
                meters: meters.clone(),
                usc_fogs: topology.usc_fogs(id).collect(),
            });
            // Every utility draws from the same stream, so meter n of each is in the same home.
            let mut rng = stream(settings.seed, "homes");
            for (number, meter) in meters.map(MeterId).enumerate() {
                let point = match &settings.city.homes {
                    Some(homes) => topology.area.project(homes[number % homes.len()].place),
                    None => topology.area.random_point(&mut rng),
                };
                let nearest = *with_room
                    .nearest_neighbor(point)
                    .expect("a scenario has room for its meters");
                let account = catalogue.open(meter, nearest.data);
                catalogue.homes.push(account);
                if can_fail {
                    catalogue.positions.push(point.map(|km| km as f32));
                }
                if catalogue.registers[nearest.data.index()].meters.len()
                    == settings.city.capacity as usize
                {
                    with_room.remove(&nearest);
                }
            }
        }
        for Register { meters, lifetimes } in &mut catalogue.registers {
            meters.shrink_to_fit();
            lifetimes.iter_mut().for_each(ItemList::shrink_to_fit);
        }
        catalogue
    }

    pub(crate) fn meters(&self) -> u32 {
        self.homes.len() as u32
    }

    pub(crate) fn meters_of(&self, utility: UtilityId) -> Range<u32> {
        self.services[utility].meters.clone()
    }

    pub(crate) fn utility_of(&self, meter: MeterId) -> UtilityId {
        self.services
            .partition_point(|service| service.meters.end <= meter.0)
    }

    pub(crate) fn utility_of_usc_fog(&self, node: NodeId) -> UtilityId {
        self.owner(node).expect("the node is a usc_fog")
    }

    /// The utility that a usc_fog serves; `None` for any other node.
    fn owner(&self, node: NodeId) -> Option<UtilityId> {
        self.services
            .iter()
            .position(|service| service.usc_fogs.contains(&node))
    }

    fn kind(&self, fog: NodeId) -> FogKind {
        self.owner(fog).map_or(PubFog, |_| UscFog)
    }

    /// A meter's account at its own pub_fog.
    #[inline]
    pub(crate) fn home(&self, meter: MeterId) -> Account {
        self.homes[meter.0 as usize]
    }

    /// All of a meter's accounts, its own first.
    pub(crate) fn accounts(&self, meter: MeterId) -> impl Iterator<Item = Account> {
        let away = self.away.get(&meter).into_iter().flatten().copied();
        std::iter::once(self.home(meter)).chain(away)
    }

    pub(crate) fn meter_of(&self, account: Account) -> MeterId {
        let place = (account.first.0 - self.tables.end(PubFog)) / AccountItem::COUNT;
        self.registers[account.node.index()].meters[place as usize]
    }

    /// A utility's usc_fogs bill its meters in turn.
    pub(crate) fn customer(&self, meter: MeterId) -> Customer {
        let Service {
            meters, usc_fogs, ..
        } = &self.services[self.utility_of(meter)];
        let (number, nodes) = (meter.0 - meters.start, usc_fogs.len() as u32);
        Customer {
            node: usc_fogs[(number % nodes) as usize],
            first: ItemId(self.tables.end(UscFog) + number / nodes * CustomerItem::COUNT),
        }
    }

    /// The lifetime totals that a pub_fog keeps for a utility.
    pub(crate) fn lifetimes(&self, node: NodeId, utility: UtilityId) -> &ItemList {
        &self.registers[node.index()].lifetimes[utility]
    }

    /// The pub_fogs, the one nearest to a meter first.
    pub(crate) fn pub_fogs_near(&self, meter: MeterId) -> impl Iterator<Item = NodeId> {
        let point = self.positions[meter.0 as usize].map(f64::from);
        self.pub_fogs
            .nearest_neighbor_iter(point)
            .map(|site| site.data)
    }

    /// A meter's account at a pub_fog, which is opened if it has none there.
    pub(crate) fn account_at(&mut self, meter: MeterId, node: NodeId) -> Account {
        if let Some(account) = self.accounts(meter).find(|account| account.node == node) {
            return account;
        }
        let account = self.open(meter, node);
        self.away.entry(meter).or_default().push(account);
        account
    }

    fn open(&mut self, meter: MeterId, node: NodeId) -> Account {
        let utility = self.utility_of(meter);
        let register = &mut self.registers[node.index()];
        let account = Account {
            node,
            first: ItemId(
                self.tables.end(PubFog) + register.meters.len() as u32 * AccountItem::COUNT,
            ),
        };
        register.meters.push(meter);
        register.lifetimes[utility].push(account.item(AccountItem::Lifetime));
        account
    }

    /// The meters that a usc_fog bills, in the order of their items.
    pub(crate) fn customers(&self, node: NodeId) -> impl ExactSizeIterator<Item = MeterId> + use<> {
        let (meters, step) = self.owner(node).map_or((0..0, 1), |utility| {
            let Service {
                meters, usc_fogs, ..
            } = &self.services[utility];
            (
                meters.start + u32::from(node.0 - usc_fogs[0].0)..meters.end,
                usc_fogs.len(),
            )
        });
        meters.step_by(step).map(MeterId)
    }

    /// The meters that a fog node bills, or that have it as their own.
    pub(crate) fn meters_at(&self, node: NodeId) -> usize {
        let own = |meter: &&MeterId| self.home(**meter).node == node;
        self.customers(node).len()
            + self.registers[node.index()]
                .meters
                .iter()
                .filter(own)
                .count()
    }

    /// The accounts that a fog node keeps.
    pub(crate) fn accounts_at(&self, node: NodeId) -> usize {
        self.registers[node.index()].meters.len()
    }

    /// The size of a fog node's database.
    pub(crate) fn items(&self, node: NodeId) -> u32 {
        match self.owner(node) {
            Some(_) => {
                self.tables.end(UscFog) + self.customers(node).len() as u32 * CustomerItem::COUNT
            }
            None => self.tables.end(PubFog) + self.accounts_at(node) as u32 * AccountItem::COUNT,
        }
    }

    /// A fog node's database at the start: zero, but for the tariffs, a usual demand and the tables.
    pub(crate) fn initial_database(&self, node: NodeId, settings: &Settings) -> Vec<Value> {
        let mut database = vec![0; self.items(node) as usize];
        self.tables.fill(self.kind(node), &mut database);
        match self.owner(node) {
            Some(utility) => {
                let utility = &self.services[utility].utility;
                database[CityItem::Tariff.id().index()] = base_tariff(utility);
                database[CityItem::Demand.id().index()] = usual_demand(utility, settings);
            }
            None => {
                for (id, service) in self.services.iter().enumerate() {
                    database[AreaItem::CachedTariff.of(id).index()] = base_tariff(&service.utility);
                }
            }
        }
        database
    }

    /// An item's name, such as `water.tariff` or `electricity.7.lifetime`.
    pub(crate) fn item_name(&self, node: NodeId, ItemId(item): ItemId) -> String {
        if let Some(name) = self.tables.name(self.kind(node), item) {
            return name;
        }
        let of_meter = |meter: MeterId, name: &str| {
            let service = &self.services[self.utility_of(meter)];
            format!(
                "{}.{}.{name}",
                service.utility.name,
                meter.0 - service.meters.start + 1
            )
        };
        let of_utility = |utility: UtilityId, name: &str| {
            format!("{}.{name}", self.services[utility].utility.name)
        };
        let split = |place: u32, count: u32| ((place / count) as usize, (place % count) as usize);
        match (
            self.owner(node),
            item.checked_sub(self.tables.end(UscFog)),
            item.checked_sub(self.tables.end(PubFog)),
        ) {
            (Some(utility), None, _) => of_utility(utility, CityItem::NAMES[item as usize]),
            (Some(utility), Some(place), _) => {
                let (customer, field) = split(place, CustomerItem::COUNT);
                let first = self
                    .customers(node)
                    .next()
                    .expect("the item is in the database");
                let meter =
                    MeterId(first.0 + (customer * self.services[utility].usc_fogs.len()) as u32);
                of_meter(meter, CustomerItem::NAMES[field])
            }
            (None, _, None) => {
                let (utility, field) = split(item, AreaItem::COUNT);
                of_utility(utility, AreaItem::NAMES[field])
            }
            (None, _, Some(place)) => {
                let (account, field) = split(place, AccountItem::COUNT);
                of_meter(
                    self.registers[node.index()].meters[account],
                    AccountItem::NAMES[field],
                )
            }
        }
    }

    /// Every item with this name.
    pub(crate) fn find_item(&self, name: &str) -> Vec<(NodeId, ItemId)> {
        if let Some((kind, item)) = self.tables.find(name) {
            let fogs = (0..self.registers.len() as u16).map(NodeId);
            let holders = fogs.filter(|&fog| self.kind(fog) == kind);
            return holders.map(|fog| (fog, item)).collect();
        }
        let Some((owner, field)) = name.rsplit_once('.') else {
            return Vec::new();
        };
        let place = |names: &[&str]| {
            names
                .iter()
                .position(|&name| name == field)
                .map(|place| place as u32)
        };
        let mut found = Vec::new();
        for (
            id,
            Service {
                utility,
                meters,
                usc_fogs,
            },
        ) in self.services.iter().enumerate()
        {
            if owner == utility.name {
                if let Some(place) = place(CityItem::NAMES) {
                    found.extend(usc_fogs.iter().map(|&node| (node, ItemId(place))));
                } else if let Some(place) = place(AreaItem::NAMES) {
                    found.extend(
                        self.pub_fogs
                            .iter()
                            .map(|site| (site.data, AreaItem::Total.of(id).offset(place))),
                    );
                }
            }
            let number = owner
                .rsplit_once('.')
                .filter(|(name, _)| *name == utility.name);
            let number =
                number.and_then(|(_, number)| number.parse::<usize>().ok()?.checked_sub(1));
            if let Some(meter) = number
                .and_then(|number| meters.clone().nth(number))
                .map(MeterId)
            {
                let (account, customer) = (self.home(meter), self.customer(meter));
                found.extend(
                    place(AccountItem::NAMES)
                        .map(|place| (account.node, account.first.offset(place))),
                );
                found.extend(
                    place(CustomerItem::NAMES)
                        .map(|place| (customer.node, customer.first.offset(place))),
                );
            }
        }
        found.sort();
        found
    }

    /// The forms that item names take, for an error message.
    pub(crate) fn naming_rule(&self) -> String {
        format!(
            "name an item UTILITY.NAME ({}) or UTILITY.METER.NAME ({}), with meters counted from 1{}",
            [AreaItem::NAMES, CityItem::NAMES].concat().join(", "),
            [AccountItem::NAMES, CustomerItem::NAMES]
                .concat()
                .join(", "),
            self.tables.naming_rule(),
        )
    }
}
