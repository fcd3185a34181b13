"""What is plugged into this computer, from the system's own lists. Nothing is opened or sent anything."""

from contextlib import suppress

_USB_MAKERS = {0x1AB1: "Rigol", 0x2A8D: "Keysight", 0x0957: "Agilent", 0x0699: "Tektronix", 0xF4EC: "Siglent"}


def serial_ports() -> dict[str, str]:
    """Each port's name and description."""
    from serial.tools.list_ports import comports

    return {
        port.device: port.description + (f" ({port.vid:04x}:{port.pid:04x})" if port.vid and port.pid else "")
        for port in sorted(comports())
    }


def usb_instruments() -> dict[str, str] | None:
    """The VISA address and maker of each USB test instrument. None if there is no libusb to ask."""
    import usb.core

    try:
        devices = list(usb.core.find(find_all=True))
    except (usb.core.NoBackendError, usb.core.USBError):
        return None
    found = {}
    for device in devices:
        with suppress(usb.core.USBError):
            classes = {(face.bInterfaceClass, face.bInterfaceSubClass) for setup in device for face in setup}
            if (0xFE, 3) in classes:  # USBTMC
                # Only an opened device tells its serial number; it is also on the label.
                address = f"USB0::0x{device.idVendor:04X}::0x{device.idProduct:04X}::<serial number>::INSTR"
                found[address] = _USB_MAKERS.get(device.idVendor, "unknown maker")
    return found
