// Command blackhole cuts a container off from some addresses, and mends that.
// The tests run it in that container's own network namespace.
//
//	blackhole add|delete ADDRESS...
package main

import (
	"encoding/binary"
	"log"
	"net/netip"
	"os"

	"golang.org/x/sys/unix"
)

// request is a netlink message about the route to one IPv4 address.
type request struct {
	Header      unix.NlMsghdr
	Route       unix.RtMsg
	Attribute   unix.RtAttr
	Destination [4]byte
}

func main() {
	socket, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW, unix.NETLINK_ROUTE)
	check(err)
	header := unix.NlMsghdr{Len: uint32(binary.Size(request{})), Type: unix.RTM_DELROUTE,
		Flags: unix.NLM_F_REQUEST | unix.NLM_F_ACK}
	if os.Args[1] == "add" {
		header.Type, header.Flags = unix.RTM_NEWROUTE, header.Flags|unix.NLM_F_CREATE
	}
	for _, address := range os.Args[2:] {
		message, err := binary.Append(nil, binary.NativeEndian, request{header,
			unix.RtMsg{Family: unix.AF_INET, Dst_len: 32, Table: unix.RT_TABLE_MAIN, Protocol: unix.RTPROT_STATIC,
				Type: unix.RTN_BLACKHOLE},
			unix.RtAttr{Len: unix.SizeofRtAttr + 4, Type: unix.RTA_DST}, netip.MustParseAddr(address).As4()})
		check(err)
		check(unix.Sendto(socket, message, 0, &unix.SockaddrNetlink{Family: unix.AF_NETLINK}))
		reply := make([]byte, 4096)
		_, err = unix.Read(socket, reply)
		check(err)
		if status := int32(binary.NativeEndian.Uint32(reply[unix.SizeofNlMsghdr:])); status != 0 {
			check(unix.Errno(-status))
		}
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
