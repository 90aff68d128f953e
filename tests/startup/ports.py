"""Stand-ins for the modules of MicroPython 1.25's rp2 and stm32 ports, written from its source.

They refuse what the port refuses, and run a board's linked firmware under CPython, with the
emulator's models of the chips on the SPI bus.
"""

import builtins
import re
from collections import defaultdict
from dataclasses import replace
from functools import partial
from types import ModuleType
from types import SimpleNamespace as Namespace

import numpy as np
from littlefs import LittleFS, LittleFSError
from rp2040py.gpio_pin import GPIOPinState

from ictus.device.emulator.electrodes import Electrodes
from ictus.device.emulator.image import BLOCK_BYTES, make_filesystem
from ictus.device.emulator.max30003 import Max30003Model
from ictus.device.emulator.sensors import SensorsModel
from ictus.device.emulator.w25q import W25qModel
from ictus.device.install.firmware_build import MODULE, link_for_board
from ictus.resources import firmware_files
from ictus_lab.rigs.device.bare_core import compare_calls
from simulator import lone_bluetooth

PORTABLE_MODULES = {"array", "binascii", "gc", "io", "json", "math", "os", "struct"}

# The image's names for its sockets come before the processor's own, and hide PA0 to PA5.
NUCLEO_SOCKETS = {"A0": "C0", "A1": "C1", "A2": "A1", "A3": "A0", "A4": "C3", "A5": "C2"}
NUCLEO_SOCKETS |= {"D0": "A3", "D1": "A2", "D10": "A4"}


def linked(board):
    """The board's firmware as it is installed, but with portable viper in place of Thumb."""
    main = firmware_files()["main.py"].read_text("utf-8")
    return link_for_board(main, replace(board, arch="x64"), MODULE)


def linked_source(board):
    """As one module, and under its own names."""
    return linked(replace(board, small_heap=False)).source


class TimeIsUp(BaseException):
    pass


class Port:
    """What both ports share. A subclass gives its own pins, buses, registers and sleep."""

    LONGEST_WATCHDOG_MS = 0
    REGISTERS = ()

    def __init__(self, board, samples, chest=None):
        self.board = board
        self.time_s = self.ticks_s = self.slept_s = self.fed_s = self.longest_unfed_s = 0.0
        self.end_s = 0.0
        self.erase_s, self.erases, self.pages_written = 0.4, 0, 0
        self.levels, self.handlers, self.memory = defaultdict(int), {}, defaultdict(int)
        self.listeners = defaultdict(list)
        self.battery_mv, self.clock_hz, self.events = 3900, 0, {}
        self.bus = Namespace(spi_mode=0, clock_frequency=0, on_transmit=None)
        self.bus.complete_transmit = partial(setattr, self, "reply")
        # As much of an emulated Pico as the models of the chips use.
        gpio = {
            name: Namespace(add_listener=self.listeners[self.find_pin(name)].append)
            for name in board.pins
        }
        alarms = Namespace(create_alarm=lambda ring: Namespace(schedule=lambda _: ring()))
        self.chip = Namespace(spi={board.frontend["spi"]: self.bus}, gpio=gpio, clock=alarms)
        electrodes = Electrodes(samples, board.rate_hz * 2 // 5)
        electrodes.first_sample = 0
        self.frontend = Max30003Model(self, board, electrodes)
        self.flash_chip = board.flash_chip and W25qModel(self, board)
        self.sensors = board.motion and SensorsModel(self, board, self.frontend, chest)

    def run(self, seconds, folder):
        """Starts the firmware with `folder` as its storage, and ends it after this long.

        Meanwhile its pure viper functions are compared with their translations to Thumb.
        """
        self.end_s = seconds
        modules, program = self.modules(), linked(self.board)
        modules["sys"].modules = modules
        sources = {MODULE: program.source} | program.start_sources

        def import_(name, *arguments):
            if name in PORTABLE_MODULES:
                return __import__(name, *arguments)
            if name in sources and name not in modules:
                module = modules[name] = ModuleType(name)
                module.__builtins__, module.micropython = built_in, modules["micropython"]
                source = re.sub("'/?data'", repr(str(folder)), sources[name])
                exec("from __future__ import annotations\n" + source, vars(module))
            if name not in modules:
                raise ImportError(name)
            return modules[name]

        compiler = dict.fromkeys(("const", "ptr8", "ptr16", "ptr32"), lambda value: value)
        built_in = vars(builtins) | compiler | {"__import__": import_}
        firmware = import_(MODULE)
        compare_calls(program.source, vars(firmware), every=25)
        try:
            firmware.supervise(self.board.firmware_settings())
        except TimeIsUp:
            return

    def pass_time(self, seconds, ticking=True):
        self.time_s += seconds
        self.ticks_s += seconds * ticking
        self.longest_unfed_s = max(self.longest_unfed_s, self.time_s - self.fed_s)
        for due_s in [due_s for due_s in self.events if due_s <= self.time_s]:
            self.events.pop(due_s)()
        if self.time_s > self.end_s:
            self.end_s = np.inf
            raise TimeIsUp

    def drive(self, name, level):
        """Sets an input from outside."""
        pin = self.find_pin(name)
        self.levels[pin] = level
        handler, edges = self.handlers.get(pin, (None, 0))
        if edges & (1 if level else 2):
            handler(None)

    def modules(self):
        def fail(error, _):
            raise error

        def ticks_ms():
            self.pass_time(2e-5)
            return int(self.ticks_s * 1000) & 0x3FFFFFFF

        def poll():
            return Namespace(
                register=lambda *_: None, ipoll=lambda ms: self.pass_time(ms / 1000) or ()
            )

        console = Namespace(buffer=Namespace(readinto=None))
        return {
            "__future__": __import__("__future__"),
            "machine": self.machine(),
            "micropython": Namespace(
                viper=lambda f: f,
                native=lambda f: f,
                asm_thumb=lambda _: self.exchange_by_dma,
                heap_lock=int,
                heap_unlock=int,
            ),
            "select": Namespace(poll=poll, POLLIN=1, POLLOUT=4),
            "sys": Namespace(
                stdin=console,
                stdout=console,
                print_exception=fail,
                implementation=Namespace(name="cpython"),
            ),
            "time": Namespace(
                sleep_ms=lambda ms: self.pass_time(ms / 1e3),
                sleep_us=lambda us: self.pass_time(us / 1e6 + 1e-9),
                ticks_ms=ticks_ms,
                time=lambda: int(self.time_s),  # of the real-time clock, which runs on in sleep
                ticks_diff=lambda a, b: (a - b + (1 << 29) & 0x3FFFFFFF) - (1 << 29),
            ),
            "vfs": Namespace(VfsLfs2=_Littlefs, mount=lambda *_: None, umount=id),
        }

    def machine(self):
        port = self

        class Pin:
            IN, OUT, PULL_UP, PULL_DOWN, IRQ_RISING, IRQ_FALLING = 0, 1, 1, 2, 1, 2

            def __init__(self, name, mode=None, pull=None, *, value=None):
                self.id = port.find_pin(name)
                if pull == Pin.PULL_UP or value is not None:
                    self(pull or value)

            def __call__(self, level=None):
                if level is not None:
                    port.levels[self.id] = int(level)
                    for listener in port.listeners[self.id]:
                        listener(GPIOPinState.HIGH if level else GPIOPinState.LOW, None)
                return port.levels[self.id]

            def irq(self, handler, trigger, hard=False):
                port.claim_interrupt(self.id)
                port.handlers[self.id] = handler, trigger

        class SPI:
            def __init__(self, bus, baudrate, **pins):
                port.bus.clock_frequency = port.open_spi(bus, baudrate, pins)

            def write_readinto(self, sent, received):
                port.transfer(sent, received)

            def write(self, sent):
                port.transfer(sent, bytearray(len(sent)))

            def readinto(self, received):
                port.transfer(bytes(len(received)), received)

        class Registers:
            def __getitem__(self, address):
                assert address in port.REGISTERS, hex(address)
                return port.memory[address]

            def __setitem__(self, address, value):
                assert address in port.REGISTERS, hex(address)
                port.memory[address] = value

        def watchdog(timeout):
            assert timeout <= self.LONGEST_WATCHDOG_MS
            return Namespace(feed=lambda: setattr(self, "fed_s", self.time_s))

        def adc(source):
            return Namespace(read_u16=partial(self.convert, getattr(source, "id", source)))

        return Namespace(
            Pin=Pin,
            SPI=SPI,
            ADC=adc,
            WDT=watchdog,
            Timer=lambda id, period, callback: None,
            mem32=Registers(),
            lightsleep=self.lightsleep,
            reset_cause=lambda: 1,
            WDT_RESET=3,
        )

    def transfer(self, sent, received):
        for at, byte in enumerate(bytes(sent)):
            self.bus.on_transmit(byte)
            received[at] = self.reply
        self.pass_time(8 * len(sent) / self.bus.clock_frequency)

    def exchange_by_dma(self, sender, receiver, buffer):
        self.transfer(buffer, buffer)

    def claim_interrupt(self, pin):
        pass


class Rp2350(Port):
    LONGEST_WATCHDOG_MS = 16777
    REGISTERS = (0x400D801C, 0x400DB000, 0x5011204C, 0x5011304C)  # the watchdog's and USB's

    def find_pin(self, name):
        assert name in range(30), name
        return name

    def open_spi(self, bus, baudrate, pins):
        for role, pin in pins.items():
            assert (pin.id & 3, pin.id >> 3 & 1) == ({"miso": 0, "sck": 2, "mosi": 3}[role], bus)
        return baudrate

    def convert(self, pin):
        assert pin == 29  # VSYS / 3
        return self.battery_mv * 65535 // 9900

    def lightsleep(self, ms):
        self.slept_s += ms / 1000
        self.pass_time(ms / 1000)

    def usb_is_on(self):
        return self.memory[0x5011304C] != 1 << 16

    def modules(self):
        def dma():
            return Namespace(
                channel=0,
                registers=None,
                pack_ctrl=lambda **_: 0,
                config=lambda **_: None,
                irq=lambda handler, hard: None,
            )

        modules = super().modules() | {"rp2": Namespace(DMA=dma, Flash=_OwnFlash)}
        modules["machine"].freq = lambda hz, peripherals_hz: setattr(self, "clock_hz", hz)
        return modules


class NucleoWb55(Port):
    LONGEST_WATCHDOG_MS = 32760
    REGISTERS = (0x58000480,)  # PWR_C2CR1
    # Those that the image knows and the 48-pin package has, less USB's.
    PINS = frozenset([*(f"A{n}" for n in (*range(11), 15)), *(f"B{n}" for n in range(10)), "E4"])
    usb_mode = "VCP+MSC"
    console_uart = 1

    def find_pin(self, name):
        pin = NUCLEO_SOCKETS.get(name, name)
        assert pin in self.PINS - {"A5", "A6", "A7"}, f"{name} is {pin}"  # those are SPI 1's
        return pin

    def claim_interrupt(self, pin):
        assert all(other[1:] != pin[1:] or other == pin for other in self.handlers), "EXTI in use"

    def open_spi(self, bus, baudrate, pins):
        assert bus == 1 and not pins  # the port cannot choose them
        return next(64e6 / 2**n for n in range(1, 9) if 64e6 / 2**n <= baudrate)

    def convert(self, source):
        supply_mv = min(3300, self.battery_mv - 250)  # behind a diode and a linear regulator
        assert source == "VREF" or (source[0] == "A" and int(source[1:]) <= 9)
        return round((1212 if source == "VREF" else self.battery_mv / 2) / supply_mv * 65535)

    def lightsleep(self, ms):
        assert ms > 0
        self.slept_s += ms / 1000
        self.pass_time(ms / 1000, ticking=False)

    def usb_is_on(self):
        return self.usb_mode is not None

    def modules(self):
        pyb = Namespace(
            usb_mode=partial(setattr, self, "usb_mode"),
            repl_uart=partial(setattr, self, "console_uart"),
        )
        modules = super().modules() | {"pyb": pyb, "bluetooth": lone_bluetooth}
        modules["machine"].ADC.CORE_VREF = "VREF"
        return modules


class _OwnFlash:
    """rp2.Flash, as the port's _boot.py has formatted it. Nothing writes to it here."""

    def __init__(self):
        self._memory = make_filesystem({}, 16)

    def readblocks(self, block, buffer, offset):
        buffer[:] = self._memory[block * BLOCK_BYTES + offset :][: len(buffer)]

    def ioctl(self, request, block):
        return {4: len(self._memory) // BLOCK_BYTES, 5: BLOCK_BYTES}.get(request, 0)


class _Littlefs:
    """vfs.VfsLfs2: the real littlefs, on the firmware's block device."""

    def __init__(self, device, **options):
        try:
            self._volume(device, **options).mount()
        except LittleFSError as error:
            raise OSError(19) from error

    @classmethod
    def mkfs(cls, device, **options):
        cls._volume(device, **options).format()

    @staticmethod
    def _volume(device, readsize, progsize, mtime, lookahead=32):
        def read(config, block, offset, size):
            buffer = bytearray(size)
            assert not device.readblocks(block, buffer, offset)
            return buffer

        context = Namespace(
            read=read,
            prog=lambda config, block, offset, data: device.writeblocks(block, data, offset),
            erase=lambda config, block: device.ioctl(6, block),
            sync=lambda config: device.ioctl(3, 0),
        )
        return LittleFS(
            context,
            mount=False,
            block_size=device.ioctl(5, 0),
            block_count=device.ioctl(4, 0),
            read_size=readsize,
            prog_size=progsize,
            cache_size=4 * max(readsize, progsize),
            lookahead_size=lookahead,
        )
