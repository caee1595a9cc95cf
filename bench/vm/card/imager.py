"""What Raspberry Pi Imager writes to a boot partition, in both of its forms, for the same choices."""

from bench.vm.card.machine import Card

KEY = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAABAgMEBQYHCAkKCwwNDg8QERITFBUWFxgZGhscHR4f test"

USER_DATA = f"""#cloud-config
hostname: stagebox
manage_etc_hosts: true
packages: [avahi-daemon]
users:
- name: player
  groups: users,audio,sudo
  shell: /bin/bash
  lock_passwd: true
  ssh_authorized_keys: ["{KEY}"]
runcmd:
- [systemctl, enable, --now, ssh]
"""

NETWORK = f"""network:
  version: 2
  wifis:
    wlan0:
      dhcp4: true
      optional: true
      access-points:
        "Band room": {{password: "{"ab" * 32}"}}
"""

FIRST_RUN = f"""#!/bin/sh
echo stagebox >/etc/hostname
usermod -l player -m -d /home/player pi
install -o player -m 700 -d /home/player/.ssh
echo "{KEY}" >/home/player/.ssh/authorized_keys
systemctl enable ssh
systemctl set-default multi-user.target
(umask 077; nmcli --offline connection add type wifi con-name preconfigured ssid "Band room" \\
    wifi-sec.key-mgmt wpa-psk wifi-sec.psk {"ab" * 32} \\
    >/etc/NetworkManager/system-connections/preconfigured.nmconnection)
rm -f /boot/firstrun.sh
sed -i 's| systemd.run.*||g' /boot/cmdline.txt
exit 0
"""


def _add_words(card: Card, words: str) -> None:
    card.write("cmdline.txt", card.read("cmdline.txt").strip() + f" {words}\n".encode())


def customise_by_cloud_init(card: Card) -> None:
    card.write("meta-data", b"instance-id: rpi-imager-1\n")
    card.write("user-data", USER_DATA.encode())
    card.write("network-config", NETWORK.encode())
    _add_words(card, "cfg80211.ieee80211_regdom=GB ds=nocloud;i=rpi-imager-1")


def customise_by_script(card: Card) -> None:
    card.write("firstrun.sh", FIRST_RUN.encode())
    run = "systemd.run=/boot/firstrun.sh systemd.run_success_action=reboot"
    _add_words(card, f"{run} systemd.unit=kernel-command-line.target")
