# An SMSC for one bind: perl smsc.pl PORT TEXT...
# It delivers each text in turn, and prints each SMS of the reply as "reply TO: TEXT".
use strict;
use warnings;
use Encode qw(decode);
use Net::SMPP;

my ($port, @texts) = @ARGV;
$| = 1;
binmode STDOUT, ':utf8';

my $server = Net::SMPP->new_listen('127.0.0.1', port => $port) or die "cannot listen: $!";
print "listening\n";
my $link;
$link = $server->accept until $link;

sub deliver_next {
    return unless @texts;
    $link->deliver_sm(
        source_addr => '15555550100', source_addr_ton => 1, source_addr_npi => 1,
        destination_addr => '54321', dest_addr_ton => 3,
        short_message => shift @texts, async => 1);
}

while (my $pdu = $link->read_pdu) {
    my ($command, $seq) = ($pdu->{cmd}, $pdu->{seq});
    if ($command == Net::SMPP::CMD_bind_transceiver) {
        print "bind $pdu->{system_id} $pdu->{password}\n";
        $link->bind_transceiver_resp(seq => $seq, system_id => 'smsc');
        deliver_next();
    } elsif ($command == Net::SMPP::CMD_deliver_sm_resp) {
        print "status $pdu->{status}\n";
    } elsif ($command == Net::SMPP::CMD_submit_sm) {
        my $text = $pdu->{short_message};
        my ($total, $index) = (1, 1);
        ($total, $index, $text) = unpack 'x4 C C a*', $text if $pdu->{esm_class} & 0x40;
        $text = decode($pdu->{data_coding} == 8 ? 'UTF-16BE' : 'gsm0338', $text);
        print "reply $pdu->{destination_addr}: $text\n";
        $link->submit_sm_resp(seq => $seq, message_id => "m$seq");
        deliver_next() if $index == $total;
    } elsif ($command == Net::SMPP::CMD_enquire_link) {
        $link->enquire_link_resp(seq => $seq);
    } elsif ($command == Net::SMPP::CMD_unbind) {
        $link->unbind_resp(seq => $seq);
        print "unbound\n";
        last;
    }
}
